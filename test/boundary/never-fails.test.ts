import { validateHeaderName, validateHeaderValue } from 'node:http'
import fc from 'fast-check'
import t from 'tap'
import { request } from 'undici'
import { AppError, createBoundary, httpErrors } from '../../index.js'
import { DEFINITION } from '../../lib/errors/definition.js'
import {
  ask,
  build,
  capture,
  fail,
  LOOPBACK,
  revoked,
  SECRET,
  until,
  withThrowing,
} from '../helpers/app.js'

const boom = () => {
  throw new Error(SECRET)
}
const bytes = (value) => Buffer.byteLength(JSON.stringify(value))

t.test('anything unknown is the fixed 500', async (t) => {
  const trap = new Proxy({}, new Proxy({}, { get: () => boom }))
  const loop = new Error(SECRET)
  loop.cause = loop
  const values = [
    null,
    undefined,
    SECRET,
    42,
    10n,
    Symbol(SECRET),
    () => SECRET,
    { a: SECRET },
    [SECRET],
    Object.create(null),
    revoked(),
    trap,
    loop,
    new Error(`connect 10.0.0.5:5432 ${SECRET}`),
    withThrowing(new Error('x'), 'stack', 'message', 'cause', 'code', 'name'),
    { statusCode: 200, message: SECRET },
    { statusCode: 404.5, message: SECRET },
    { issues: revoked(), cause: revoked() },
    Object.defineProperty(httpErrors.gone(), DEFINITION, { value: revoked() }),
    { name: 'AggregateError', errors: new Proxy([], { get: () => Symbol('length') }) },
  ]
  for (const value of values) {
    const { body, wire, lines } = await fail(t, value)
    t.has(body, {
      statusCode: 500,
      code: 'INTERNAL_SERVER_ERROR',
      message: 'Internal Server Error',
    })
    t.notMatch(wire, SECRET)
    t.match(lines, { length: 1, 0: { level: 50, isOperational: false } })
  }
})

t.test('a hostile error keeps its status, and the log says what went wrong', async (t) => {
  const conflict = (options) => httpErrors.conflict(options)
  const cases = [
    [Object.freeze(conflict({ cause: Object.freeze(new Error('x')) })), 'none'],
    [Object.freeze(Object.assign(new Error('x'), { statusCode: 409 })), 'none'],
    [withThrowing(conflict(), 'details'), /reading details threw Error: no details/],
    [withThrowing(conflict(), 'message'), /reading message threw/],
    [withThrowing(conflict(), 'context'), /reading context threw/],
    [withThrowing({ statusCode: 409 }, 'message'), /reading message threw/],
    [new Proxy(conflict(), {}), /definition\) threw TypeError/],
    [conflict({ context: revoked() }), /reading context threw TypeError/],
    [conflict({ details: revoked() }), /reading details threw TypeError/],
    [conflict({ headers: revoked() }), /reading headers threw TypeError/],
    [conflict({ cause: revoked() }), /reading message threw TypeError/],
    [conflict({ retryable: 'yes' }), /retryable was taken as false/],
    [conflict({ code: 'a\r\nb' }), /code was replaced/],
    [Object.assign(conflict(), { code: 7 }), /code was replaced/],
    [{ statusCode: 409, validation: withThrowing([], '0') }, /reading the error threw/],
  ]
  for (const [error, note] of cases) {
    const { body, lines } = await fail(t, error)
    t.has(body, { statusCode: 409, code: 'CONFLICT' })
    t.equal(lines.length, 1)
    t.match(lines[0].notes?.join() ?? 'none', note)
  }
})

t.test("the app's own callbacks may fail", async (t) => {
  const rejecting = async () => boom()
  const cases = [
    [{ translators: [boom] }, /translator 0 threw Error/],
    [
      {
        translators: [
          () => {
            throw Object.create(null)
          },
        ],
      },
      /threw an unreadable value/,
    ],
    [
      { translators: [rejecting] },
      /translator 0 must return an AppError or undefined, not a promise/,
    ],
    [{ translators: [() => new Error(SECRET)] }, /not something else/],
    [{ format: boom }, /format threw Error/],
    [{ format: () => ({ n: 1n }) }, /format threw TypeError/],
    [{ format: () => undefined }, /format must return the body/],
    [{ format: rejecting }, /format must return the body/],
    [{ onReport: boom }, /onReport threw Error/],
  ]
  for (const [options, note] of cases) {
    const { body, wire, lines } = await fail(t, { statusCode: 409 }, { options })
    t.has(body, { statusCode: 409, code: 'CONFLICT' })
    t.notMatch(wire, SECRET)
    t.match(lines, { length: 1, 0: { level: 40, notes: [note] } })
  }
  const { lines, logger } = capture()
  createBoundary({ logger, onReport: rejecting }).report(null)
  await until(() => lines.length === 2)
  t.match(lines[1], { level: 40, correlationId: lines[0].correlationId, notes: [/onReport threw/] })
})

t.test('so may the logger', async (t) => {
  const { status, line } = await fail(t, new Error('x'), {
    server: { logger: { serializers: { err: boom } } },
  })
  t.match([status, line.notes], [500, [/logging threw/]])
  const logger = { trace: boom, debug: boom, info: boom, warn: boom, error: boom, fatal: boom }
  t.equal(createBoundary({ logger }).report(httpErrors.gone()).statusCode, 410)
})

t.test('past each limit the answer and the line stay small, and the line says so', async (t) => {
  const huge = 'x'.repeat(1e7)
  const long = () =>
    Object.assign(new Error('\0'.repeat(1e5)), {
      stack: `Error\n    at ${'\0'.repeat(1e5)}`,
      code: huge,
      name: huge,
    })
  const nest = (count, wrap, seed) => Array.from({ length: count }).reduce(wrap, seed)
  const wide = Object.fromEntries(
    Array.from({ length: 1e5 }, (_, index) => [`key${index}`, 'é'.repeat(9)]),
  )
  const fat = (cause) => httpErrors.badGateway('\0'.repeat(1e5), { context: wide, cause })
  const cases = [
    [httpErrors.badRequest(huge), /message was cut to 2048/],
    [httpErrors.badRequest('😀'.repeat(1e4)), /message was cut to 2048/],
    [new Error(huge), /message was cut/],
    [nest(1e4, (cause) => new Error('link', { cause }), null), /causes were cut to 8/],
    [
      new AggregateError(Array.from({ length: 1e4 }, () => new Error('member'))),
      /causes were cut to 8/,
    ],
    [nest(20, (cause) => Object.assign(long(), { cause }), null), /stack was cut/],
    [nest(20, fat, null), /context was cut/],
    [httpErrors.gone({ context: wide }), /context was cut: the log record is full/],
    [httpErrors.gone({ context: { huge, after: 1 } }), /a string is too long/],
    [httpErrors.gone({ context: nest(1e4, (inner) => ({ inner }), 1) }), /too deep/],
    [httpErrors.gone({ context: nest(30, (inner) => [inner, inner], 1) }), /log record is full/],
  ]
  for (const [error, note] of cases) {
    const { body, line } = await fail(t, error)
    t.ok(Buffer.byteLength(body.message) <= 2048 && body.message.isWellFormed())
    t.ok(bytes(line) <= 65_536, `${bytes(line)} bytes`)
    t.match(line.notes.join(), note)
  }
})

t.test('work does not grow with input past a limit', async (t) => {
  let reads = 0
  const link = () =>
    Object.defineProperty(new Error('link'), 'cause', { get: () => (reads++, link()) })
  await fail(t, link())
  t.ok(reads < 500, 'an endless chain of causes')
  reads = 0
  const endless = new Proxy([], {
    get: (list, key) => (reads++, key === 'length' ? 1e9 : (list[key] ?? 1)),
  })
  await fail(t, httpErrors.gone({ context: { endless }, details: { endless } }))
  t.ok(reads < 200_000, 'an endless list')
})

t.test('for any thrown value and options, the response is well formed and private', async (t) => {
  const built = await build(t)
  let thrown
  built.app.get('/', () => Promise.reject(thrown))
  const origin = await built.app.listen(LOOPBACK)
  const anything = fc.anything({
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withNullPrototype: true,
    withTypedArray: true,
    withBoxedValues: true,
    stringUnit: 'binary',
  })
  const text = fc.oneof(fc.string(), fc.string({ unit: 'binary' }))
  const status = fc.oneof(fc.integer({ min: 0, max: 700 }), anything)
  const name = fc.oneof(
    text,
    fc.constantFrom(
      'retry-after',
      'Content-Length',
      'content-encoding',
      'x-error-code',
      'set-cookie',
      'transfer-encoding',
      'x-a',
    ),
  )
  const headers = fc.oneof(anything, fc.dictionary(name, fc.oneof(text, anything)))
  const fields = {
    statusCode: status,
    code: fc.oneof(text, anything),
    headers,
    details: anything,
    retryable: fc.oneof(fc.boolean(), anything),
    retryAfter: fc.oneof(fc.double(), anything),
  }
  const some = (shape) => fc.record(shape, { requiredKeys: [] })
  const foreign = some({
    ...fields,
    response: anything,
    issues: anything,
    validation: anything,
    output: anything,
    config: anything,
    error: anything,
  })
  const hidden = (value) => ({
    context: { value, SECRET },
    cause: new Error(SECRET),
    expose: false,
  })
  const values = fc.oneof(
    anything,
    fc
      .tuple(text, some(fields), anything)
      .map(
        ([code, options, value]) => new AppError(code, SECRET, { ...options, ...hidden(value) }),
      ),
    fc
      .tuple(some(fields), anything)
      .map(([options, value]) =>
        httpErrors.tooManyRequests(SECRET, { ...options, ...hidden(value) }),
      ),
    foreign.map((props) => Object.assign(new Error(SECRET), props, hidden())),
  )
  const holds = async (value) => {
    thrown = value
    const { status, headers, body, wire, lines } = await ask(built)
    for (const [key, value] of Object.entries(headers)) {
      validateHeaderName(key)
      validateHeaderValue(key, value)
    }
    const real = await request(origin)
    return (
      status >= 400 &&
      status <= 599 &&
      body.statusCode === status &&
      (await real.body.json()).code === body.code &&
      headers['x-error-code'] === body.code &&
      headers['x-should-retry'] === String(body.retryable) &&
      headers['x-correlation-id'] === body.correlationId &&
      headers['retry-after'] === body.retryAfter?.toString() &&
      (body.retryable ? /^[1-9]\d{0,4}$/.test(headers['retry-after']) : !('retryAfter' in body)) &&
      !wire.includes(SECRET) &&
      lines.length === 1
    )
  }
  await t.resolves(fc.assert(fc.asyncProperty(values, holds), { seed: 9457, numRuns: 1000 }))
})

t.test('onReport gets a safe error even of a value that cannot be read at all', async (t) => {
  const messages = []
  const onReport = (_error, { safeError }) => messages.push(safeError.message)
  const trap = new Proxy(httpErrors.gone(), { has: boom })
  t.equal((await fail(t, trap, { options: { onReport } })).status, 500)
  t.strictSame(messages, ['Internal Server Error'])
})
