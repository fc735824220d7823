import { execFileSync } from 'node:child_process'
import { getEventListeners } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import axios from 'axios'
import createError from 'http-errors'
import t from 'tap'
import { z } from 'zod'
import { adapter, AppError, createBoundary, httpErrors, isAppError } from '../../index.js'
import { build, capture, caught, run, SECRET, UUID } from '../helpers/app.js'
import { errors } from '../helpers/catalog.js'
import { closedPort, upstream } from '../helpers/sockets.js'

const origin = await upstream(t)
const nowhere = `http://127.0.0.1:${await closedPort()}`
const timedOut = new DOMException('Too late', 'TimeoutError')
const throws = (error) => () => {
  throw error
}

function standalone(options) {
  const { lines, logger } = capture()
  return { lines, boundary: createBoundary({ errors, logger, ...options }) }
}

t.test('run gives the value, or logs once and says whether to requeue', async (t) => {
  const reports = []
  const { boundary, lines } = standalone({ onReport: (_error, report) => reports.push(report) })
  t.strictSame(await boundary.run('job', async () => 1), { ok: true, value: 1 })
  const busy = errors.ledgerBusy({ context: { a: 1 } })
  const outcome = await boundary.run('job', throws(busy), {
    correlationId: 'm-1',
    context: { a: 0, b: 2, token: SECRET },
  })
  t.has(outcome, { ok: false, retryable: true, retryAfter: 5 })
  t.equal(outcome.error, busy)
  t.equal(lines.length, 1)
  t.has(lines[0], {
    level: 50,
    operation: 'job',
    correlationId: 'm-1',
    context: { a: 1, b: 2, token: '[Redacted]' },
  })
  t.match(reports, [{ operation: 'job', code: 'LEDGER_BUSY', request: undefined }])
  await boundary.run('job', throws(busy), { correlationId: 'not\nan id' })
  t.match(lines[1].correlationId, UUID)
})

t.test('run repeats half-done work only if it is idempotent', async (t) => {
  const { boundary } = standalone()
  const once = await boundary.run('job', () => fetch(nowhere))
  t.same([once.retryable, 'retryAfter' in once], [false, false])
  t.ok(isAppError(once.error, 'BAD_GATEWAY'))
  t.type(once.error.cause, TypeError)
  t.has(await boundary.run('job', () => fetch(nowhere), { idempotent: true }), {
    retryable: true,
    retryAfter: 1,
  })
  t.has((await boundary.run('job', throws(null))).error, {
    code: 'INTERNAL_SERVER_ERROR',
    isOperational: false,
  })
  t.equal(
    (await boundary.run('job', throws(httpErrors.invariantViolation()))).error.code,
    'INVARIANT_VIOLATION',
  )
})

t.test('degrade warns and falls back, but lets bugs through', async (t) => {
  const { boundary, lines } = standalone()
  t.equal(await boundary.degrade('extra', () => 'value', 'none'), 'value')
  for (const work of [
    throws(errors.ledgerBusy()),
    throws(new Error('x')),
    () => fetch(nowhere),
    () => adapter('s', () => fetch(nowhere)),
  ]) {
    t.equal(await boundary.degrade('extra', work, 'none'), 'none')
    t.match(lines.splice(0), { length: 1, 0: { level: 40, operation: 'extra' } })
  }
  for (const bug of [
    new TypeError('x'),
    new ReferenceError('x'),
    httpErrors.invariantViolation(),
  ]) {
    t.equal(await caught(() => boundary.degrade('extra', throws(bug), 'none')), bug)
    await t.rejects(boundary.degrade('extra', () => adapter('s', throws(bug)), 'none'))
  }
  t.same(lines, [])
})

t.test('report logs once and returns the public fields', async (t) => {
  const { boundary, lines } = standalone()
  const { correlationId, ...rest } = boundary.report(new Error(SECRET))
  t.strictSame(rest, {
    statusCode: 500,
    code: 'INTERNAL_SERVER_ERROR',
    error: 'Internal Server Error',
    message: 'Internal Server Error',
    retryable: false,
  })
  t.match(lines, { length: 1, 0: { correlationId, msg: SECRET } })
})

t.test(
  "fastify.boundary has the app's policy, and request.boundary the request's id",
  async (t) => {
    const { app, lines } = await build(t, { messages: { GONE: 'Left.' } })
    t.equal(app.boundary.report(httpErrors.gone()).message, 'Left.')
    t.equal(lines.length, 1)
    const { body, line } = await run(t, async (request) => {
      await request.boundary.degrade('extra', throws(new Error('x')), null)
      return {
        id: request.correlationId,
        reqId: request.id,
        same: request.boundary === request.boundary,
      }
    })
    t.has(line, { correlationId: body.id, reqId: body.reqId, route: '/', operation: 'extra' })
    t.ok(body.same)
  },
)

t.test('a failure that was logged and then thrown on has one line', async (t) => {
  const handlers = [
    async (request) =>
      Promise.reject((await request.boundary.run('job', () => fetch(nowhere))).error),
    (request) =>
      fetch(nowhere).catch((error) => (request.boundary.report(error), Promise.reject(error))),
  ]
  for (const handler of handlers) {
    const { body, lines } = await run(t, handler)
    t.same([body.statusCode, body.retryable, lines.length], [502, true, 1])
  }
})

t.test('createBoundary checks its options', async (t) => {
  t.throws(() => createBoundary({ format: 'problem' }), /options\.format is unknown/)
  t.throws(
    () => createBoundary({ logger: { log() {} } }),
    /options\.logger must be a logger such as pino's/,
  )
  t.throws(() => createBoundary(null), /options must be an object/)
  t.match(standalone({ debug: true }).lines, [{ level: 40, msg: /debug is on/ }])
  t.same(await createBoundary().run('job', () => 1), { ok: true, value: 1 })
})

t.test('a worker loads no Fastify, pino only at need, and exits with no timer left', async (t) => {
  const script = `import { createRequire } from 'node:module'
    import { adapter, createBoundary } from 'fastify-error-boundary'
    const loaded = (name) => Object.keys(createRequire(process.cwd() + '/').cache).some((path) => path.includes('/node_modules/' + name + '/'))
    const before = loaded('pino')
    await adapter('quick', () => 1, { timeout: 1e9 })
    await adapter('failing', () => JSON.parse(''), { timeout: 1e9 }).catch(() => {})
    const late = () => new Promise((_, reject) => setTimeout(reject, 50, new Error('late')))
    await createBoundary().run('job', () => adapter('slow', late, { timeout: 5 }), { context: { before, fastify: loaded('fastify') } })`
  const env = { ...process.env, NODE_OPTIONS: '' }
  const line = JSON.parse(
    execFileSync(process.execPath, ['--input-type=module', '-e', script], { env, timeout: 60_000 }),
  )
  t.has(line, {
    code: 'EXTERNAL_TIMEOUT',
    context: { before: false, fastify: false, service: 'slow' },
  })
})

t.test('adapter rethrows as an AppError with the cause and the service', async (t) => {
  t.equal(await adapter('s', (signal) => signal.aborted), false)
  const cases = [
    [() => axios.get(`${origin}/401`), 'BAD_GATEWAY', 502],
    [() => axios.get(`${origin}/429`), 'SERVICE_UNAVAILABLE', 503],
    [() => z.number().parse('x'), 'BAD_GATEWAY', 502],
    [() => JSON.parse('<html>'), 'BAD_GATEWAY', 502],
    [throws(createError(401)), 'BAD_GATEWAY', 502],
    [throws(new Error('x')), 'INTERNAL_SERVER_ERROR', 500],
  ]
  for (const [call, code, statusCode] of cases) {
    const error = await caught(() => adapter('ledger', call))
    t.ok(isAppError(error, code) && error.cause instanceof Error)
    t.has(error, { statusCode, context: { service: 'ledger' } })
    t.has((await run(t, throws(error), { request: { method: 'POST' } })).body, {
      statusCode,
      code,
      retryable: false,
    })
  }
  const own = errors.ledgerBusy({ context: { a: 1 } })
  t.equal(await caught(() => adapter('ledger', throws(own))), own)
  t.strictSame(own.context, { a: 1 }, 'it did not make this error')
  const { line } = await run(t, () => adapter('ledger', throws(own)))
  t.strictSame(line.context, { service: 'ledger', a: 1 })
  t.strictSame((await run(t, throws(own))).line.context, { a: 1 })
})

t.test('across an adapter and the handler there is one line, with the whole chain', async (t) => {
  const { lines, line } = await run(t, () => adapter('ledger', () => fetch(nowhere)))
  t.equal(lines.length, 1)
  t.has(line, {
    msg: 'ledger failed',
    context: { service: 'ledger' },
    err: { cause: { cause: { code: 'ECONNREFUSED' } } },
  })
  const limited = () => adapter('ledger', () => axios.get(`${origin}/429`))
  t.equal((await run(t, limited)).body.retryAfter, 7)
  const amended = () =>
    limited().catch((error) => Promise.reject(Object.assign(error, { retryAfter: 2 })))
  t.equal((await run(t, amended, { request: { method: 'POST' } })).body.retryAfter, 2)
})

t.test(
  "the adapter's translate comes first, and the app's options still see the cause",
  async (t) => {
    const declined = Object.assign(new Error('x'), { code: 'DECLINED' })
    const through = (options) => () => adapter('cards', throws(declined), options)
    t.has(await caught(through({ translate: () => httpErrors.paymentRequired() })), {
      statusCode: 402,
      cause: declined,
    })
    t.match((await caught(through({ translate: throws(new Error('oops')) }))).context.notes, [
      /threw Error: oops/,
    ])
    t.equal((await run(t, through(), { options: { statusMap: { DECLINED: 402 } } })).status, 402)
    const { status, line } = await run(t, through(), {
      options: { translators: [() => httpErrors.gone()] },
    })
    t.same([status, line.context], [410, { service: 'cards' }])
  },
)

t.test('adapter times out whether or not the call heeds its signal', async (t) => {
  let seen
  const calls = [
    (signal) => ((seen = signal), new Promise(() => undefined)),
    (signal) => sleep(60_000, 0, { signal }),
  ]
  for (const call of calls) {
    const error = await caught(() =>
      adapter('slow', call, { timeout: 10, translate: () => errors.ledgerBusy() }),
    )
    t.has(error, { code: 'EXTERNAL_TIMEOUT', context: { service: 'slow' } })
  }
  t.equal(seen.reason.name, 'TimeoutError')
})

t.test('adapter refuses bad arguments', async (t) => {
  await t.rejects(
    adapter('s', () => 1, { timeout: 2 ** 31 }),
    /options\.timeout must be milliseconds/,
  )
  await t.rejects(
    adapter('s', () => 1, { timeoutMs: 5 }),
    /options\.timeoutMs is unknown/,
  )
  await t.rejects(adapter('s', Promise.resolve()), /the call of adapter s must be a function/)
  await t.rejects(
    adapter(() => 1),
    /name must be a non-empty string/,
  )
})

t.test('an error that translate shares is copied, so each failure has its own cause', async (t) => {
  class Declined extends AppError {}
  const shared = Object.freeze(new Declined('DECLINED', 'No.', { statusCode: 402, retryAfter: 3 }))
  for (const text of ['first', 'second']) {
    const call = () => adapter(text, throws(new Error(text)), { translate: () => shared })
    const { body, line } = await run(t, call)
    t.strictSame([body.code, body.message, body.retryAfter], ['DECLINED', 'No.', 3])
    t.strictSame([line.err.cause.message, line.context], [text, { service: text }])
    const error = await caught(call)
    t.ok(error instanceof Declined && error.stack === shared.stack)
  }
  t.strictSame([shared.cause, shared.context], [undefined, undefined])
})

t.test("adapter stops with the caller's signal, and lets go of it", async (t) => {
  const controller = new AbortController()
  const { signal } = controller
  t.equal(await adapter('s', () => 1, { signal }), 1)
  t.equal(getEventListeners(signal, 'abort').length, 0)
  let inner
  const deaf = (given) => ((inner = given), new Promise(() => undefined))
  const pending = caught(() => adapter('s', deaf, { signal, timeout: 60_000 }))
  controller.abort()
  t.equal((await pending).cause, signal.reason)
  t.equal(inner.reason, signal.reason)
  await t.rejects(adapter('s', () => t.fail('it was called'), { signal }))
  const late = await caught(() => adapter('s', deaf, { signal: AbortSignal.abort(timedOut) }))
  t.equal(late.code, 'EXTERNAL_TIMEOUT')
  await t.rejects(adapter('s', deaf, { signal: controller }), /signal must be an AbortSignal/)
})

t.test(
  "a route that returns run's outcome sends no context, cause or hidden details",
  async (t) => {
    const details = { missing: 1, account: SECRET }
    const error = errors.insufficientBalance({
      details,
      context: { SECRET },
      cause: new Error(SECRET),
    })
    const { body, wire } = await run(t, (request) => request.boundary.run('job', throws(error)))
    t.strictSame(body.error.details, { missing: 1 })
    t.equal(body.error.code, 'INSUFFICIENT_BALANCE')
    t.notMatch(wire, SECRET)
  },
)

t.test('a thrown string that was reported has one line too', async (t) => {
  const { lines } = await run(t, (request) => (request.boundary.report('x'), Promise.reject('x')))
  t.equal(lines.length, 1)
})

t.test('an abort is our own failure unless the caller has left', async (t) => {
  const { boundary } = standalone()
  const aborted = () => adapter('s', () => 1, { signal: AbortSignal.abort() })
  t.equal((await boundary.run('job', aborted)).error.statusCode, 500)
  t.equal(boundary.report(await caught(aborted)).statusCode, 500)
})

t.test(
  "a translator that throws what it was given does not put that error's text in a note",
  async (t) => {
    const { boundary, lines } = standalone({ translators: [(error) => throws(error)()] })
    boundary.report(await caught(() => JSON.parse(SECRET)))
    t.strictSame(lines[0].notes, ['translator 0 threw its argument'])
  },
)
