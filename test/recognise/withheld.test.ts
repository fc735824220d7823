import { setTimeout as sleep } from 'node:timers/promises'
import fastifyError from '@fastify/error'
import t from 'tap'
import {
  ask,
  build,
  buildPlain,
  caught,
  fail,
  LOOPBACK,
  run,
  SECRET,
  until,
} from '../helpers/app.js'
import { upstream } from '../helpers/sockets.js'

const OrderRejected = fastifyError('ORDER_REJECTED', 'Rejected: %s', 422)
const CouponExpired = fastifyError('COUPON_EXPIRED', 'The coupon has expired')
const closed = { options: { ownErrors: [] } }
const REPEATS = /^message was not sent: it repeats .* set expose: true$/

const rejected = (cause, fields = {}) =>
  Object.assign(new OrderRejected(cause.message, { cause }), fields)

t.test('a wrapper whose message is withheld keeps its code, and the line says why', async (t) => {
  const plain = buildPlain(t)
  plain.app.get('/', () => Promise.reject(rejected(new CouponExpired())))
  const before = await ask(plain)
  const { body, headers, line } = await fail(t, rejected(new CouponExpired()))
  t.strictSame([body.statusCode, body.code], [before.status, before.body.code])
  t.strictSame([headers['x-error-code'], body.message], ['ORDER_REJECTED', 'Unprocessable Entity'])
  t.match(line.notes, [REPEATS])

  const exposed = await fail(t, rejected(new CouponExpired(), { expose: true }))
  t.strictSame([exposed.body.message, exposed.line.notes], [before.body.message, undefined])
  const options = { messages: { ORDER_REJECTED: 'No.' } }
  const worded = await fail(t, rejected(new CouponExpired()), { options })
  t.strictSame([worded.body.message, worded.line.notes], ['No.', undefined])
})

t.test('a code is withheld if it came from the cause, or the status is a 5xx', async (t) => {
  const cause = Object.assign(new CouponExpired(), { reason: 'COUPON_7' })
  for (const code of [cause.code, cause.name, cause.reason])
    t.equal((await fail(t, rejected(cause, { code }))).body.code, 'UNPROCESSABLE_ENTITY', code)
  const { body, line } = await fail(t, rejected(cause, { statusCode: 503 }))
  t.strictSame([body.code, line.notes], ['SERVICE_UNAVAILABLE', undefined])
})

t.test(
  "a cause's message counts as repeated if it was trimmed, or cut after its opening",
  async (t) => {
    const long = `${'word '.repeat(60)}${SECRET} ${'more '.repeat(60)}`
    for (const [message, copy] of [
      [`\n${SECRET}\n`, SECRET],
      [long, long.slice(0, 400)],
      [`${'a'.repeat(64_000)}b${'a'.repeat(64_000)}`, 'a'.repeat(256_000)],
    ]) {
      const { body } = await fail(
        t,
        rejected(Object.assign(new Error(message), { statusCode: 500 }), { message: copy }),
      )
      t.strictSame([body.code, body.message], ['ORDER_REJECTED', 'Unprocessable Entity'])
    }
  },
)

t.test('a message with very many copies of a private one is cut, and uncovers none', async (t) => {
  const cause = await caught(() => BigInt(SECRET))
  const { line, log } = await fail(t, new Error(`${cause.message}; `.repeat(20_000), { cause }))
  t.match(line.msg, /^Cannot convert the value to a BigInt/)
  t.notMatch(log, SECRET)
  const command = Object.assign(new Error('e'), { killed: false, cmd: 'sh' })
  const { msg } = (await fail(t, new Error('e'.repeat(1e6), { cause: command }))).line
  t.equal(msg, `${'Command failed: sh'.repeat(64)}…`)
})

t.test('the note to list a class names what listing would send', async (t) => {
  class LedgerError extends Error {}
  const cases = [
    [{ statusCode: 500, cause: await caught(() => JSON.parse('{')) }, 'status 500 was taken'],
    [{ code: 'LEDGER_CLOSED' }, 'code was not sent'],
    [{ details: { left: 2 } }, 'details field was not sent'],
    [{ headers: { link: '</help>' } }, 'headers field was not sent'],
    [{ retryable: true }, 'retry hint was not sent'],
  ]
  for (const [fields, lost] of cases) {
    const { line } = await fail(t, Object.assign(new LedgerError('m'), fields), closed)
    t.match(line.notes, [`LedgerError is not in ownErrors, so its ${lost}`])
  }
  for (const fields of [{}, { statusCode: 502 }])
    t.equal(
      (await fail(t, Object.assign(new LedgerError('m'), fields), closed)).line.notes,
      undefined,
    )
})

t.test('a plain object has no class to list, so its note says to throw an Error', async (t) => {
  const { line } = await fail(t, { statusCode: 404, message: 'No such order' }, closed)
  t.match(line.notes, [/^a plain object was thrown, so its status 404 .* throw an Error$/])
})

t.test('to find out, no function of the app is called twice', async (t) => {
  class LedgerError extends Error {
    statusCode = 504
    code = 'LEDGER_SLOW'
  }
  const calls = []
  const { line } = await fail(t, new LedgerError('m'), {
    options: { ownErrors: [], translators: [() => void calls.push('translator')] },
    route: { config: { idempotent: () => calls.push('idempotent') > 0 } },
  })
  t.strictSame([line.notes.length, calls], [1, ['translator', 'idempotent']])
})

t.test("there is no such note for the platform's own classes", async (t) => {
  const signal = AbortSignal.abort()
  for (const make of [
    () => signal.throwIfAborted(),
    () => sleep(1, 1, { signal }),
    () => atob('%'),
  ]) {
    const error = await caught(make)
    const { status, line } = await run(t, (_, reply) => reply.code(400).send(error), closed)
    t.strictSame([status, line.notes], [400, undefined], error.name)
  }
})

t.test('nor for a caller who has hung up', async (t) => {
  const slow = `${await upstream(t)}/hang`
  const { app, lines } = await build(t, closed.options)
  const [caller, work] = [new AbortController(), new AbortController()]
  app.get('/', (_request, reply) => {
    reply.raw.once('close', () => work.abort())
    caller.abort()
    return fetch(slow, { signal: work.signal })
  })
  const origin = await app.listen(LOOPBACK)
  await caught(() => fetch(origin, { signal: caller.signal }))
  await until(() => lines.length > 0)
  t.strictSame([lines[0].statusCode, lines[0].notes], [499, undefined])
})
