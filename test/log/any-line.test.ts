import { inspect } from 'node:util'
import fc from 'fast-check'
import t from 'tap'
import { revoked, SECRET, withThrowing } from '../helpers/app.js'
import { cleaning, loggerWith } from '../helpers/logger.js'

const SETTINGS = { seed: 40, numRuns: 2000 }
const [alone, ours] = [loggerWith(), cleaning()]
const quoting = () => Object.assign(new Error(`password=${SECRET}`), { row: SECRET })

const anything = fc.anything({
  key: fc.oneof(
    fc.constantFrom('err', 'msg', 'message', 'raw', 'toJSON', '__proto__'),
    fc.string(),
  ),
  ...{ withBigInt: true, withDate: true, withMap: true, withSet: true, withBoxedValues: true },
  ...{ withNullPrototype: true, withSparseArray: true, withTypedArray: true },
})
const format = fc.constantFrom('Words', '%s', '%o and %j', '%d%%', `password=${SECRET}`)
const argsOf = (value) => fc.array(fc.oneof(value, format), { maxLength: 4 })

/** What a call wrote, or that it threw. */
function outcome({ textOf }, args) {
  try {
    return textOf((log) => log.error(...args))
  } catch (error) {
    return error.name
  }
}

t.test('a line with no error is the same to the byte', async (t) => {
  const isSame = (args) => outcome(ours, args) === outcome(alone, args)
  t.doesNotThrow(() => fc.assert(fc.property(argsOf(anything), isSame), SETTINGS))
  const loop = { id: 1, odd: withThrowing({}, 'a'), gone: revoked() }
  t.ok(isSame([Object.assign(loop, { loop })]))
})

t.test('nothing that was passed is changed, and no error is written raw', async (t) => {
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 4 },
      fc.constant().map(quoting),
      fc.jsonValue({ maxDepth: 1 }),
      fc.array(tie('tree'), { maxLength: 3 }),
      fc.dictionary(fc.constantFrom('err', 'error', 'cause', 'a', '0'), tie('tree')),
    ),
  }))
  const shown = (args) => inspect(args, { depth: null, showHidden: true })
  const isKept = (first, rest) => {
    const args = [first, '%o %j', ...rest]
    const before = shown(args)
    const text = ours.textOf((log) => log.error(...args))
    return text.endsWith('}\n') && !text.includes(SECRET) && shown(args) === before
  }
  const property = fc.property(tree, fc.array(tree, { maxLength: 2 }), isKept)
  t.doesNotThrow(() => fc.assert(property, SETTINGS))
})

t.test('a cycle leads back to the copy, and never to the raw error', async (t) => {
  const job = { error: quoting(), steps: [] }
  job.steps.push({ job })
  const { job: logged } = ours.lineOf({ job })
  t.strictSame(
    [logged.error.message, logged.steps],
    ['password=[Redacted]', [{ job: '[Circular]' }]],
  )
  const error = quoting()
  t.equal(ours.lineOf(Object.assign(error, { cause: error })).msg, 'password=[Redacted]')
})

t.test('throwing getters and revoked proxies give a line, where pino alone throws', async (t) => {
  const cases = [
    [withThrowing({ id: 1 }, 'odd'), 'Words'],
    [revoked(), 'Words'],
    [{ err: revoked() }, 'Words'],
    [{ err: withThrowing({}, 'message') }, 'Words'],
    [withThrowing(quoting(), 'stack', 'message', 'code', 'cause'), 'Words'],
    ['Words %s', revoked()],
  ]
  for (const args of cases) {
    t.throws(() => alone.textOf(...args))
    t.match(ours.lineOf(...args).msg, /^Words/)
  }
  const job = withThrowing({ error: quoting(), gone: revoked() }, 'odd')
  t.has(ours.lineOf({ job }).job, { error: { type: 'Error' }, odd: '[Unreadable]' })
})

t.test('an error that cannot be described keeps its class and code', async (t) => {
  const headers = { get: () => undefined, [Symbol.iterator]: () => JSON.parse('') }
  const error = Object.assign(quoting(), { code: 'ODD', response: { status: 500, headers } })
  t.has(ours.lineOf(error).err, { type: 'Error', message: '[Left out]', code: 'ODD' })
})

t.test('of 100,000 errors, only the first are read', async (t) => {
  let read = 0
  const counted = () =>
    Object.defineProperty(quoting(), 'id', { enumerable: true, get: () => ++read })
  const failures = Array.from({ length: 100_000 }, counted)
  const text = ours.textOf({ failures, err: quoting() }, failures[0].message)
  const line = JSON.parse(text)
  t.strictSame([line.failures.length, line.err.message], [100_000, 'password=[Redacted]'])
  t.has(line.failures.at(-1), { type: 'Error', message: '[Left out]' })
  t.ok(read > 100 && read < 20_000)
  t.notMatch(text, SECRET)
})

t.test('a search that cannot end is cut, and what it did not reach is left out', async (t) => {
  let made = 0
  const endless = () => ({
    get next() {
      return (made++, endless())
    },
  })
  const cases = [
    {
      err: quoting(),
      list: Array.from({ length: 250_000 }, (_, at) => ({ at })),
      last: { error: quoting() },
    },
    { list: [quoting(), ...Array(2_100_000).fill(0), quoting()] },
    { err: quoting(), endless: endless() },
  ]
  for (const fields of cases) {
    const text = ours.textOf(fields)
    t.ok(text.includes('password=[Redacted]') && !text.includes(SECRET))
  }
  t.ok(made < 500_000)
})

t.test('a text is left out if there are too many messages to look for in it', async (t) => {
  const failures = Array.from({ length: 200 }, (_, at) => new Error(`${at}: password=${SECRET}`))
  const text = failures.map(({ message }) => message).join('\n')
  t.equal(ours.lineOf({ failures }, text).msg, text.replaceAll(SECRET, '[Redacted]'))
  t.equal(ours.lineOf({ failures }, text.padEnd(1_000_000)).msg, '[Left out]')
})

t.test('the work of looking for messages is bounded for the whole line', async (t) => {
  const failures = Array.from({ length: 200 }, (_, at) => new Error(`${at}: password=${SECRET}`))
  const text = 'a'.repeat(200_000)
  const line = ours.lineOf({ failures, first: text, second: text })
  t.strictSame([line.first.length, line.second], [text.length, '[Left out]'])
})

t.test('a long message counts against the line, though little of it is written', async (t) => {
  const field = 'x'.repeat(100_000)
  const failures = Array.from({ length: 100 }, (_, at) => new Error(`${at}: ${field}`))
  const read = ours.lineOf({ failures }).failures.filter(({ stack }) => stack)
  t.ok(read.length > 5 && read.length < 20)
})

t.test('in a large line, an error is found among data of any shape', async (t) => {
  const rows = Array.from({ length: 200 }, (_, id) => ({ id, tags: [[id]] }))
  const loop = { rows }
  loop.self = [loop]
  const deep = Array.from({ length: 2000 }).reduce((inner) => [inner], quoting())
  const values = [
    { nested: [{ error: quoting() }] },
    { toJSON: () => quoting() },
    Object.assign(withThrowing({}, 'odd'), { error: quoting() }),
    { loop, error: quoting() },
    { error: quoting(), loop },
    { wide: Array(2_100_000).fill(0), error: quoting() },
    deep,
  ]
  for (const value of values) {
    const text = ours.textOf({ rows: [...rows.slice(0, 99)], more: [...rows.slice(0, 9), value] })
    t.notMatch(text, SECRET)
    t.match(text, 'password=[Redacted]')
  }
  t.equal(ours.textOf({ rows, loop }), alone.textOf({ rows, loop }))
})

t.test('rows that each lead back to their holder are not read again for each', async (t) => {
  let reads = 0
  const order = {
    get id() {
      return ++reads
    },
  }
  order.items = Array.from({ length: 2000 }, () => ({ order }))
  ours.textOf({ order })
  t.ok(reads < 200, `${reads} reads`)
})
