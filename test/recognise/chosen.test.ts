import { tracingChannel } from 'node:diagnostics_channel'
import { readFile } from 'node:fs/promises'
import createFastifyError from '@fastify/error'
import Boom from '@hapi/boom'
import axios from 'axios'
import createError from 'http-errors'
import t from 'tap'
import { caught, fail, run, SECRET, since } from '../helpers/app.js'
import { closedPort, upstream } from '../helpers/sockets.js'

const summary = ({ body }) => [body.statusCode, body.code, body.message]

t.test('a chosen status is kept, and below 500 its code and message too', async (t) => {
  const cases = [
    [createError(404, 'No order.'), [404, 'NOT_FOUND', 'No order.']],
    [createError(403, SECRET, { expose: false, code: SECRET }), [403, 'FORBIDDEN', 'Forbidden']],
    [
      createError(503, SECRET, { code: SECRET }),
      [503, 'SERVICE_UNAVAILABLE', 'Service Unavailable'],
    ],
    [createError(503, 'Noon.', { expose: true, code: 'DOWN' }), [503, 'DOWN', 'Noon.']],
    [new (createFastifyError('MY_TAKEN', 'Seat %s.', 409))('4A'), [409, 'MY_TAKEN', 'Seat 4A.']],
    [
      new (createFastifyError('MY_BUG', SECRET))(),
      [500, 'INTERNAL_SERVER_ERROR', 'Internal Server Error'],
    ],
    [Boom.conflict('Taken.', { row: SECRET }), [409, 'CONFLICT', 'Taken.']],
    [Boom.badGateway(SECRET), [502, 'BAD_GATEWAY', 'Bad Gateway']],
    [{ status: 418, message: 'Tea.', errorCode: 'TEA' }, [418, 'TEA', 'Tea.']],
    [{ status: '404', code: 'not a code' }, [404, 'NOT_FOUND', 'Not Found']],
    [
      Object.assign(await caught(() => readFile(SECRET)), { statusCode: 404 }),
      [404, 'NOT_FOUND', 'Not Found'],
    ],
  ]
  for (const [error, expected] of cases) {
    const result = await fail(t, error)
    t.same(summary(result), expected)
    t.notMatch(result.wire, SECRET)
  }
})

t.test('its headers are kept', async (t) => {
  const errors = [
    createError(401, { headers: { 'WWW-Authenticate': 'Bearer' }, body: 'x' }),
    Boom.unauthorized(null, 'Bearer'),
    {
      statusCode: 401,
      error: 'Unauthorized',
      statusText: 'Unauthorized',
      headers: { 'www-authenticate': 'Bearer' },
    },
  ]
  for (const error of errors) t.equal((await fail(t, error)).headers['www-authenticate'], 'Bearer')
})

t.test('reply.code before the throw is a chosen status', async (t) => {
  const after = (status, error) => run(t, (_, reply) => (reply.code(status), Promise.reject(error)))
  t.same(summary(await after(422, new Error('No.'))), [422, 'UNPROCESSABLE_ENTITY', 'No.'])
  t.same(summary(await after(503, new Error(SECRET))), [
    503,
    'SERVICE_UNAVAILABLE',
    'Service Unavailable',
  ])
  t.same(summary(await after(400, SECRET)), [400, 'BAD_REQUEST', 'Bad Request'])
  t.equal((await after(422, createError(409))).status, 409)
  t.equal((await after(201, new Error('x'))).status, 500)
})

t.test("Fastify's own errors keep their statuses", async (t) => {
  const post = (type, payload) =>
    run(t, () => 'ok', {
      server: { bodyLimit: 20 },
      request: { method: 'POST', headers: { 'content-type': type }, payload },
    })
  t.equal((await post('application/json', '{broken')).status, 400)
  t.has((await post('application/json', `"${'x'.repeat(99)}"`)).body, {
    statusCode: 413,
    code: 'FST_ERR_CTP_BODY_TOO_LARGE',
  })
  t.equal((await post('application/x-other', 'x')).status, 415)
  const { status, line } = await run(t, (_, reply) => reply.code(42))
  t.same([status, line.isOperational], [500, false])
})

t.test('handlerTimeout is a 503 that a POST must not repeat', since('5.8.0'), async (t) => {
  const hang = () => new Promise(() => undefined)
  for (const [method, retryable] of [
    ['GET', true],
    ['POST', false],
  ]) {
    const { body, lines } = await run(t, hang, {
      route: { handlerTimeout: 20 },
      request: { method },
    })
    t.has(body, { statusCode: 503, code: 'SERVICE_UNAVAILABLE', retryable })
    t.match(lines, { length: 1, 0: { err: { code: 'FST_ERR_HANDLER_TIMEOUT' } } })
  }
})

t.test('the status that Fastify sets for a tracer is not taken for a choice', async (t) => {
  const origin = await upstream(t)
  const nowhere = `http://127.0.0.1:${await closedPort()}`
  const channel = tracingChannel('fastify.request.handler')
  let traced = 0
  const subscribers = { start() {}, error: () => traced++ }
  channel.subscribe(subscribers)
  t.teardown(() => channel.unsubscribe(subscribers))
  t.equal((await run(t, () => fetch(nowhere))).status, 502)
  t.equal((await run(t, () => axios.get(`${origin}/401`))).status, 502)
  t.equal((await fail(t, new Error('bug'))).line.isOperational, false)
  t.equal(
    (await run(t, (_, reply) => (reply.code(409), Promise.reject(new Error('x'))))).status,
    409,
  )
  t.equal(traced, 4)
})
