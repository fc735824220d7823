import { EventEmitter } from 'node:events'
import axios from 'axios'
import { pino } from 'pino'
import t from 'tap'
import { createBoundary, defineErrors, httpErrors } from '../../index.js'
import { caught, fail, SECRET } from '../helpers/app.js'
import { upstream } from '../helpers/sockets.js'

const chain = () =>
  new Error('outer', {
    cause: Object.assign(new TypeError('inner', { cause: 'root' }), { code: 'E_IN' }),
  })

t.test('a 5xx logs at error, with each cause in the same shape', async (t) => {
  const { line, lines } = await fail(t, Object.assign(chain(), { rows: [SECRET] }))
  t.equal(lines.length, 1)
  t.has(line, { level: 50, msg: 'outer', isOperational: false })
  t.same(Object.keys(line.err), ['type', 'message', 'stack', 'omitted', 'cause'])
  t.same([line.err.type, line.err.message], ['Error', 'outer'])
  t.match(line.err.stack, /^Error: outer\n {4}at .*log\.test/)
  t.match(line.err.cause, {
    type: 'TypeError',
    message: 'inner',
    code: 'E_IN',
    stack: /^TypeError: inner\n/,
  })
  t.strictSame(line.err.cause.cause, { type: 'string', message: 'root' })
})

t.test('an error with only a message and a stack is logged the same way', async (t) => {
  const { line, log } = await fail(t, new RangeError(`GET /a?key=${SECRET} failed`))
  t.same(Object.keys(line.err), ['type', 'message', 'stack'])
  t.match(line.err, {
    type: 'RangeError',
    stack: /^RangeError: GET \/a\?\[Redacted] failed\n {4}at /,
  })
  t.notMatch(log, SECRET)
  const stackless = Object.defineProperty(new Error('m'), 'stack', { value: undefined })
  t.strictSame((await fail(t, stackless)).line.err, { type: 'Error', message: 'm' })
  t.match((await fail(t, { stack: 'Odd\n    at here' })).line.err.stack, /at here$/)
})

t.test('a 4xx logs at info without a stack, and keeps its cause', async (t) => {
  const plain = await fail(t, httpErrors.notFound('No order.'))
  t.same([plain.line.level, plain.line.msg, plain.line.err], [30, 'No order.', undefined])
  const { line, log } = await fail(t, httpErrors.notFound({ cause: chain() }))
  t.equal(line.err.cause.cause.message, 'inner')
  t.notMatch(log, 'stack')
})

t.test("the app's own serializer and redaction work on the record", async (t) => {
  const own = (error) => ({
    kind: error.name,
    by: error.constructor.name,
    real: error instanceof Error,
    why: error.cause.message,
    is: typeof error.cause.message,
  })
  const logWith = async (logger) => (await fail(t, chain(), { server: { logger } })).line.err
  t.same(await logWith({ serializers: { err: own } }), {
    kind: 'Error',
    by: 'Error',
    real: true,
    why: 'inner',
    is: 'string',
  })
  t.equal(
    (await logWith({ serializers: { err: pino.stdSerializers.errWithCause } })).cause.message,
    'inner',
  )
  t.equal((await logWith({ redact: ['err.cause.message'] })).cause.message, '[Redacted]')
})

t.test('a logger that is not pino gets plain strings', async (t) => {
  const calls = []
  const push = (level) => (record) => calls.push([level, record])
  const boundary = createBoundary({
    logger: { info: push('info'), warn: push('warn'), error: push('error') },
  })
  boundary.report(chain())
  t.equal(calls[0][1].err.cause.message, 'inner')
  t.match(JSON.parse(JSON.stringify(calls[0][1].err)).cause, {
    type: 'TypeError',
    message: 'inner',
    stack: /^TypeError: inner/,
  })
  for (let n = 0; n < 200; n++) boundary.report(Object.assign(new Error('m'), { name: `Kind${n}` }))
  t.strictSame(
    calls.splice(1).map(([, { err }]) => err.constructor.name),
    Array.from({ length: 200 }, (_, n) => `Kind${n}`),
  )
  const errors = defineErrors({
    DIRE: { statusCode: 500, message: 'm', logLevel: 'fatal' },
    DULL: { statusCode: 404, message: 'm', logLevel: 'debug' },
  })
  for (const make of Object.values(errors)) boundary.report(make())
  t.same(
    calls.map(([level]) => level),
    ['error', 'error', 'info'],
    'the nearest level that it has',
  )
})

t.test('a level that is off costs no record', async (t) => {
  let reads = 0
  const context = {
    get a() {
      return reads++
    },
  }
  const { lines } = await fail(t, httpErrors.notFound({ context }), {
    server: { logger: { level: 'warn' } },
  })
  t.same([lines, reads], [[], 0])
})

t.test('context and cause are logged and never sent', async (t) => {
  const inner = httpErrors.conflict({
    context: { step: 2, token: SECRET },
    cause: { why: 'plain' },
  })
  const { wire, line } = await fail(
    t,
    httpErrors.badRequest({ context: { note: SECRET }, cause: inner }),
  )
  t.notMatch(wire, SECRET)
  t.same(line.context, { note: SECRET })
  t.same(line.err.cause.context, { step: 2, token: '[Redacted]' })
  t.strictSame(line.err.cause.cause, { type: 'Object', message: '', omitted: ['why'] })
  t.strictSame((await fail(t, { why: 'plain' })).line.err.value, { why: 'plain' })
  t.same((await fail(t, httpErrors.gone({ context: ['a'] }))).line.context, { value: ['a'] })
})

t.test('secret keys are blanked at any depth, in any case and spelling', async (t) => {
  const secret = [
    'password',
    'PassWord',
    'new_password',
    'accessToken',
    'SECRET',
    'Authorization',
    'set-cookie',
    'apiKey',
    'X-API-KEY',
    'api_key',
    'jwt',
    'ssn',
    'SSN',
    'customerSSN',
    'date_of_birth',
    'k'.repeat(300),
  ]
  const fields = Object.fromEntries(secret.map((key) => [key, { value: SECRET }]))
  const context = {
    ...fields,
    className: 'kept',
    list: [{ deep: fields }],
    map: new Map([['token', SECRET]]),
    headers: new Headers({ cookie: SECRET }),
  }
  const { line, log } = await fail(t, httpErrors.gone({ context }), {
    options: { redact: ['ssn', 'dateOfBirth'] },
  })
  t.notMatch(log, SECRET)
  t.has(line.context, {
    password: '[Redacted]',
    className: 'kept',
    headers: { cookie: '[Redacted]' },
  })
  t.equal(context.password.value, SECRET, "the app's object is untouched")
})

t.test('errors, responses and URLs inside context give up no credentials', async (t) => {
  const url = `${await upstream(t)}/401?key=${SECRET}`
  const error = await caught(() =>
    axios.get(url, { headers: { authorization: `Bearer ${SECRET}` } }),
  )
  const context = {
    error,
    url: new URL(url),
    request: error.request,
    emitter: new EventEmitter(),
    n: 1,
  }
  const { line, log } = await fail(t, httpErrors.gone({ context }))
  t.notMatch(log, SECRET)
  t.has(line.context, { error: { type: 'AxiosError' }, request: '[ClientRequest]', n: 1 })
  t.notMatch((await fail(t, error.response)).log, SECRET)
})

t.test('URL passwords and query strings are blanked in messages and stacks', async (t) => {
  const text = `postgres://app:${SECRET}@db/main and https://api.example.com/v1?key=${SECRET} failed`
  const { line, log } = await fail(t, new Error(text, { cause: new Error(text) }))
  t.notMatch(log, SECRET)
  t.equal(
    line.msg,
    'postgres://[Redacted]@db/main and https://api.example.com/v1?[Redacted] failed',
  )
})

t.test("an AggregateError's members are logged", async (t) => {
  const { line } = await fail(t, new AggregateError([new Error('a'), new Error('b')], 'both'))
  t.match(line.err.aggregateErrors, [{ message: 'a' }, { message: 'b' }])
})

t.test('onReport hears of each failure once, with the original error', async (t) => {
  const calls = []
  const error = new Error('real')
  const { body } = await fail(t, error, { options: { onReport: (...args) => calls.push(args) } })
  t.equal(calls.length, 1)
  t.equal(calls[0][0], error)
  t.same(JSON.parse(JSON.stringify(calls[0][1])), {
    ...body,
    origin: 'unknown',
    isOperational: false,
    logLevel: 'error',
  })
  t.equal(calls[0][1].request.url, '/')
})
