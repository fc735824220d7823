import assert from 'node:assert'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import Fastify from 'fastify'
import t from 'tap'
import errorPlugin, { cleanLogs, createBoundary, defineErrors, httpErrors } from '../../index.js'
import {
  ask,
  begun,
  build,
  capture,
  download,
  fail,
  LogController,
  logs,
  LOOPBACK,
  SECRET,
} from '../helpers/app.js'

const errors = defineErrors({
  HUSHED: { statusCode: 409, message: 'm', logLevel: 'silent' },
  LOUD: { statusCode: 409, message: 'm', logLevel: 'error' },
})
const levels = ({ lines }) => lines.map(({ level }) => level)

t.test('false writes no line, and onReport has the level that it would have had', async (t) => {
  const told = []
  const options = { logFailures: false, onReport: (_error, { logLevel }) => told.push(logLevel) }
  for (const error of [httpErrors.gone(), new Error('m'), errors.loud()])
    t.strictSame(levels(await fail(t, error, { options })), [])
  t.strictSame((await ask(await build(t, options), '/nope')).lines, [])

  const { lines, logger } = capture()
  const boundary = createBoundary({ ...options, logger })
  const work = () => Promise.reject(new Error('m'))
  t.equal((await boundary.run('job', work)).ok, false)
  t.equal(await boundary.degrade('extra', work, 1), 1)
  t.equal(boundary.report(new Error('m')).statusCode, 500)
  t.strictSame(lines, [])
  t.strictSame(told, ['info', 'error', 'error', 'info', 'error', 'warn', 'error'])
})

t.test('a function comes before the catalog, for a code of any spelling', async (t) => {
  const odd = () => httpErrors.notFound({ code: 'NoSuchThing' })
  const cases = [
    [true, errors.loud(), [50]],
    [() => undefined, errors.loud(), [50]],
    [() => undefined, errors.hushed(), []],
    [() => 'debug', errors.loud(), [20]],
    [() => 'fatal', errors.hushed(), [60]],
    [({ code }) => (code === 'NoSuchThing' ? 'silent' : undefined), odd(), []],
  ]
  for (const [logFailures, error, expected] of cases)
    t.strictSame(levels(await fail(t, error, { options: { logFailures } })), expected)

  const seen = []
  const logFailures = (...args) => (seen.push(args.length, args[0].logLevel), 'warn')
  const onReport = (_error, { logLevel }) => seen.push(logLevel)
  logs(t, await fail(t, odd(), { options: { logFailures, onReport } }), {
    level: 40,
    err: { stack: /levels\.test/ },
  })
  t.strictSame(seen, ['info', 1, 'info'])
})

t.test("a fault in the app's own code still gets a line", async (t) => {
  const cases = [
    [{ logFailures: () => null.x }, /^logFailures threw TypeError/],
    [{ logFailures: () => 'loud' }, /^logFailures must return a level/],
    [{ logFailures: () => Promise.reject(new Error(SECRET)) }, /^logFailures must return/],
    [{ logFailures: false, onReport: () => null.x }, /^onReport threw/],
    [{ logFailures: () => 'debug', format: () => null.x }, /^format threw/],
  ]
  for (const [options, note] of cases) {
    logs(t, await fail(t, httpErrors.gone(), { options }), { level: 40, notes: [note] })
    logs(t, await fail(t, new Error('m'), { options }), { level: 50, notes: [note] })
  }
})

t.test('warnings about the set-up still appear', async (t) => {
  t.match((await build(t, { logFailures: false, debug: true })).lines, [{ msg: /debug is on/ }])
  const warnings = t.capture(process, 'emitWarning')
  const app = await Fastify().register(errorPlugin, { logFailures: false })
  await app.get('/', () => new Error('m')).inject('/')
  t.match(warnings(), [{ args: [/recorded nowhere/] }])
})

t.test('it is checked at start-up', async (t) => {
  const message =
    /options\.logFailures must be false, or a function that returns a level; got 'warn'/
  t.throws(() => createBoundary({ logFailures: 'warn' }), message)
  await t.rejects(Fastify().register(errorPlugin, { logFailures: 'warn' }).ready(), message)
  await t.rejects(
    Fastify().register(errorPlugin, { logFailure: false }).ready(),
    /mean logFailures/,
  )
})

async function* rows() {
  yield 'one\n'
  await sleep(20)
  throw new Error('No more')
}
const skip = !LogController && 'this Fastify has no LogController'
t.test('it holds after the reply has begun, also under cleanLogs', { skip }, async (t) => {
  for (const [logFailures, expected] of [
    [false, []],
    [() => 'debug', [20, 20]],
  ]) {
    const told = []
    const options = { logFailures, onReport: ({ message }) => told.push(message) }
    const built = await build(t, options, { logController: cleanLogs(new LogController()) })
    built.app.get('/stream', () => Readable.from(rows())).get('/begun', begun)
    const origin = await built.app.listen(LOOPBACK)
    for (const path of ['/stream', '/begun']) await download(origin + path)
    t.strictSame([told, levels(built)], [['No more', 'Late'], expected])
  }
})

t.test("a report has the line's notes and context, cleaned", async (t) => {
  const reports = []
  const translators = [() => assert.fail(`password=${SECRET}`)]
  const options = { translators, onReport: (_, report) => reports.push(report) }
  const noted = await fail(t, new Error('m'), { options })
  const own = await fail(t, httpErrors.gone({ context: { id: 7, token: SECRET } }), { options })
  t.match(noted.line.notes, [/translator 0 threw .*Redacted/])
  t.strictSame(
    reports.map(({ notes, safeError }) => [notes, safeError.context]),
    [
      [noted.line.notes, undefined],
      [undefined, own.line.context],
    ],
  )
})
