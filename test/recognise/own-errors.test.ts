import compress from '@fastify/compress'
import createFastifyError from '@fastify/error'
import jwt from '@fastify/jwt'
import multipart from '@fastify/multipart'
import rateLimit from '@fastify/rate-limit'
import sensible from '@fastify/sensible'
import underPressure from '@fastify/under-pressure'
import Boom from '@hapi/boom'
import fc from 'fast-check'
import createError from 'http-errors'
import Joi from 'joi'
import t from 'tap'
import { adapter, createBoundary, defineErrors, httpErrors } from '../../index.js'
import { ask, build, capture, caught, fail, hints, logs, run, SECRET } from '../helpers/app.js'
import { errors } from '../helpers/catalog.js'

class DomainError extends Error {
  constructor(message, fields) {
    super(message)
    Object.assign(this, fields)
  }
}
class OutOfStock extends DomainError {}
const options = { ownErrors: [DomainError] }

t.test(
  "the app's classes are read as an AppError is, with their other fields as context",
  async (t) => {
    const error = new OutOfStock('Only 2 left.', {
      statusCode: 409,
      code: 'OUT_OF_STOCK',
      details: { left: 2 },
      headers: { 'x-stock': 2 },
      retryAfter: 30,
      context: { step: 'reserve' },
      sku: 'A-1',
      token: SECRET,
    })
    for (const handler of [() => error, () => adapter('stock', () => Promise.reject(error))]) {
      const result = await run(t, handler, { options, request: { method: 'POST' } })
      const { correlationId, ...body } = result.body
      t.strictSame(body, {
        statusCode: 409,
        code: 'OUT_OF_STOCK',
        error: 'Conflict',
        message: 'Only 2 left.',
        details: { left: 2 },
        retryable: true,
        retryAfter: 30,
      })
      t.equal(result.headers['x-stock'], '2')
      logs(t, result, { correlationId, origin: 'app', level: 30 })
      t.match(result.log, /"context":\{"sku":"A-1","token":"\[Redacted]","step":"reserve"\}/)
    }
    t.equal((await fail(t, error)).body.details, undefined, 'without the option')
  },
)

t.test('such a class needs neither a status nor a code', async (t) => {
  const cases = [
    [{ status: 404 }, {}, [404, 'NOT_FOUND', 'Mine.']],
    [{ statusCode: 422, code: 1001 }, {}, [422, '1001', 'Mine.']],
    [{ statusCode: 403, expose: false }, {}, [403, 'FORBIDDEN', 'Forbidden']],
    [{}, {}, [500, 'INTERNAL_SERVER_ERROR', 'Internal Server Error']],
    [{ code: 'RESOURCE_NOT_FOUND' }, { errors }, [404, 'RESOURCE_NOT_FOUND', 'Mine.']],
    [{}, { statusMap: { OutOfStock: 'CONFLICT' } }, [409, 'CONFLICT', 'Mine.']],
    [{ code: 'NO_STOCK' }, { statusMap: { DomainError: 422 } }, [422, 'NO_STOCK', 'Mine.']],
    [
      { code: 'NO_STOCK' },
      { statusMap: { DomainError: 422, NO_STOCK: 409 } },
      [409, 'NO_STOCK', 'Mine.'],
    ],
  ]
  for (const [fields, more, expected] of cases) {
    const { body, line } = await fail(t, new OutOfStock('Mine.', fields), {
      options: { ...options, ...more },
    })
    t.strictSame([body.statusCode, body.code, body.message, line.notes], [...expected, undefined])
  }
  const odd = await fail(t, new OutOfStock('m', { statusCode: 200, context: 'text', n: 1 }), {
    options,
  })
  t.match(
    [odd.status, odd.line.notes, odd.line.context],
    [500, [/statusCode was taken as 500/], { n: 1, context: 'text' }],
  )
})

t.test('it works in createBoundary, and is checked at start-up', async (t) => {
  const boundary = createBoundary({ ...options, logger: capture().logger })
  t.equal(boundary.report(new OutOfStock('m', { status: 409, details: 1 })).details, 1)
  t.equal(boundary.report({ status: 401 }).statusCode, 502)
  for (const ownErrors of [DomainError, ['DomainError'], [() => 1], [new DomainError()], [Error]]) {
    t.throws(
      () => createBoundary({ ownErrors }),
      /options\.ownErrors must be an array of your own classes/,
    )
  }
})

t.test('with the option, what was made to be sent keeps its answer', async (t) => {
  const made = [
    Object.assign(new Error('Mine.'), { statusCode: 401 }),
    Object.assign(new TypeError('Mine.'), { status: 400 }),
    createError(401, 'Mine.'),
    createError(499, 'Mine.'),
    sensible.httpErrors.tooManyRequests('Mine.'),
    Boom.unauthorized('Mine.'),
    new (createFastifyError('MINE', 'Mine.', 503))(),
    httpErrors.unauthorized('Mine.'),
  ]
  const request = { method: 'POST', headers: { 'x-request-id': 'id' } }
  for (const error of made) {
    const [open, closed] = [
      await fail(t, error, { request }),
      await fail(t, error, { request, options }),
    ]
    t.strictSame(closed.body, open.body)
  }
})

t.test("and so do Fastify's and its official plugins' errors", async (t) => {
  const json = (payload, more) => ({
    payload,
    headers: { 'content-type': 'application/json', ...more },
  })
  const built = ({ statusCode, after }) => ({ statusCode, message: `Wait ${after}.` })
  const validatorCompiler = () => (data) => Joi.object({ a: Joi.required() }).validate(data)
  const cases = [
    [400, (app) => app, json('{')],
    [415, (app) => app, { payload: 'x', headers: { 'content-type': 'a/b' } }],
    [400, (app) => app, json('{}'), { schema: { body: { type: 'object', required: ['a'] } } }],
    [400, (app) => app, json('{}'), { schema: { body: {} }, validatorCompiler }],
    [429, (app) => app.register(rateLimit, { max: 0 })],
    [
      429,
      (app) =>
        app.register(rateLimit, { max: 0, errorResponseBuilder: (_, context) => built(context) }),
    ],
    [
      503,
      (app) =>
        app.register(underPressure, { healthCheck: async () => false, healthCheckInterval: 1e5 }),
    ],
    [
      401,
      (app) => app.register(jwt, { secret: 'for the test' }),
      {},
      { onRequest: (request) => request.jwtVerify() },
    ],
    [
      406,
      (app) => app.register(multipart),
      json('{}'),
      { preHandler: (request) => request.file() },
    ],
    [415, (app) => app.register(compress), json('{}', { 'content-encoding': 'rot13' })],
    [400, (app) => app.register(compress), json('{}', { 'content-encoding': 'gzip' })],
  ]
  for (const [status, register, request = {}, route] of cases) {
    const bodies = []
    for (const given of [{}, { ownErrors: [] }]) {
      const one = await build(t, given)
      await register(one.app)
      one.app.post('/', { ...route }, () => 'ok')
      const headers = { ...request.headers, 'x-request-id': 'id' }
      bodies.push((await ask(one, { ...request, method: 'POST', url: '/', headers })).body)
    }
    t.equal(bodies[0].statusCode, status)
    t.strictSame(bodies[1], bodies[0])
  }
})

t.test(
  'a status on any other class is never ours, nor its text, nor a reason to repeat',
  async (t) => {
    const built = await build(t, options)
    let thrown
    built.app.post('/', () => Promise.reject(thrown))
    const { constantFrom: oneOf } = fc
    const status = fc.oneof(fc.integer({ min: 200, max: 599 }), oneOf(401, 403, 408, 429, 503))
    const fields = fc.record(
      {
        name: oneOf(
          'Error',
          'HttpError',
          'TimeoutError',
          'ValidationError',
          'SyntaxError',
          'ReplyError',
        ),
        code: oneOf(SECRET, 'NOT_FOUND', 'FST_MINE', 'ETIMEDOUT', 'ENOTFOUND', 'EOPENBREAKER', 429),
        expose: fc.boolean(),
        retryable: fc.boolean(),
        retryAfter: fc.nat(99),
        details: fc.constant({ SECRET }),
        headers: oneOf({ 'retry-after': '3' }, { 'x-a': SECRET }, { 'x-should-retry': 'true' }),
        response: fc.oneof(fc.record({ status }), fc.constant(SECRET)),
        issues: fc.constant([{ message: SECRET }]),
        validation: fc.constant([{ message: SECRET }]),
        syscall: fc.constant('open'),
        cause: fc.constant(new Error(SECRET)),
        other: fc.anything(),
      },
      { requiredKeys: [] },
    )
    const bases = oneOf(Error, TypeError, SyntaxError, Object, undefined)
    const keys = fc.subarray(['status', 'statusCode'], { minLength: 1 })
    const property = fc.asyncProperty(
      bases,
      keys,
      status,
      fields,
      async (Base, keys, status, more) => {
        const made = Base ? new (class Sdk extends Base {})() : {}
        thrown = Object.assign(
          made,
          { message: SECRET },
          more,
          ...keys.map((key) => ({ [key]: status })),
        )
        const { body, wire } = await ask(built, { url: '/', method: 'POST' })
        return body.statusCode >= 500 && !body.retryable && !wire.includes(SECRET)
      },
    )
    await t.resolves(fc.assert(property, { seed: 502, numRuns: 2000 }))

    class Sdk extends Error {}
    const sdk = (status) =>
      Object.assign(new Sdk(SECRET), { status, expose: true, requestId: 'r-1' })
    t.strictSame(await hints(t, sdk(401), options), [502, false, false])
    t.strictSame(await hints(t, new Error('m', { cause: sdk(429) }), options), [503, true, false])
    const chosen = await run(t, (_, reply) => reply.code(404).send(sdk(401)), { options })
    t.strictSame(
      [chosen.body.message, chosen.line.upstream],
      ['Not Found', { status: 401, requestId: 'r-1' }],
    )
  },
)

t.test('options match codes first, then the name, then the classes', async (t) => {
  const error = () => new OutOfStock(SECRET, { name: 'Named', code: 'CODED' })
  const statusMap = {
    DomainError: 400,
    OutOfStock: 402,
    Named: 403,
    CODED: 404,
    INTERNAL_SERVER_ERROR: 503,
  }
  for (const key of ['CODED', 'Named', 'OutOfStock', 'DomainError']) {
    const { body, wire } = await fail(t, error(), { options: { statusMap } })
    t.strictSame([body.statusCode, body.code], [statusMap[key], key])
    t.notMatch(wire, SECRET)
    Reflect.deleteProperty(statusMap, key)
  }
  const tuned = {
    messages: { DomainError: 'Sorry.' },
    retryableCodes: { OutOfStock: { retryAfter: 9 } },
  }
  t.has((await fail(t, error(), { options: tuned })).body, { message: 'Sorry.', retryAfter: 9 })
  const mapped = {
    options: { statusMap: { OutOfStock: 'GONE', Error: 400, TypeError: 400, Object: 400 } },
  }
  t.equal((await fail(t, new Error('m', { cause: error() }), mapped)).status, 410)
  for (const other of [new Error('m'), await caught(() => null.x), { a: 1 }, 'text']) {
    t.equal((await fail(t, other, mapped)).status, 500)
  }
})

t.test('a status under another name is not taken, and the line names it', async (t) => {
  class Base extends Error {}
  class Computed extends Base {
    get httpStatusCode() {
      return 404
    }
  }
  class Inherited extends Computed {}
  const having = (fields) => Object.assign(new Base('m'), fields)
  const errors = defineErrors({ MISSING: { statusCode: 404, message: 'm' } })
  const options = { ownErrors: [Base], errors, statusMap: { MAPPED: 410 } }
  const cases = [
    [
      having({ httpStatus: 404 }),
      500,
      /^Base has no statusCode.* its httpStatus is .*add a statusCode getter/,
    ],
    [having({ status_code: '409' }), 500, /its status_code is/],
    [having({ code: 404 }), 500, /its code is/],
    [new Inherited('m'), 500, /^Inherited .* its httpStatusCode is/],
    [having({ httpStatus: 500, orderStatus: 'paid', upstreamStatus: 200, size: 404 }), 500],
    [having({ httpStatus: 404, statusCode: 500 }), 500],
    [having({ httpStatus: 404, code: 'MISSING' }), 404],
    [having({ httpStatus: 404, code: 'MAPPED' }), 410],
  ]
  for (const [error, status, note] of cases) {
    const { line } = await fail(t, error, { options })
    t.equal(line.statusCode, status)
    if (note) t.match(line.notes, [note])
    else t.equal(line.notes, undefined)
  }
})
