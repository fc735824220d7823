import compress from '@fastify/compress'
import cors from '@fastify/cors'
import jwt from '@fastify/jwt'
import multipart from '@fastify/multipart'
import rateLimit from '@fastify/rate-limit'
import underPressure from '@fastify/under-pressure'
import t from 'tap'
import { adapter, httpErrors } from '../../index.js'
import { ask, build, LOOPBACK, SECRET } from '../helpers/app.js'

t.test('rate-limit behind cors: a page can read the delay, and the body agrees', async (t) => {
  const built = await build(t)
  await built.app.register(cors, {
    origin: ['https://app.example'],
    exposedHeaders: ['x-own', 'retry-after'],
  })
  await built.app.register(rateLimit, { max: 1, timeWindow: 60_000 })
  built.app.get('/', () => ({}))
  const from = (origin) => ask(built, { url: '/', headers: { origin } })
  await from('https://app.example')
  const { headers, body } = await from('https://app.example')
  t.has(body, { statusCode: 429, retryable: true, retryAfter: Number(headers['retry-after']) })
  t.ok(body.retryAfter > 30)
  t.has(headers, { 'x-ratelimit-limit': '1', 'access-control-allow-origin': 'https://app.example' })
  t.equal(
    headers['access-control-expose-headers'],
    'x-own, retry-after, x-should-retry, x-error-code, retry-after-ms, x-retry-spent, x-correlation-id',
  )
  t.notMatch(
    (await from('https://other.example')).headers['access-control-expose-headers'],
    'x-error-code',
  )
})

t.test("rate-limit in onSend: a request that fails too gets the limiter's delay", async (t) => {
  const built = await build(t)
  await built.app.register(rateLimit, { max: 0, timeWindow: 60_000, hook: 'onSend' })
  const failures = [
    new Error('m'),
    httpErrors.notFound(),
    httpErrors.serviceUnavailable({ retryAfter: 0.5 }),
    httpErrors.serviceUnavailable({ retryAfter: 60 }),
  ]
  built.app.all('/:at', ({ params }) => Promise.reject(failures[params.at]))
  for (const at of failures.keys()) {
    const { status, headers, body } = await ask(built, `/${at}`)
    t.strictSame([status, headers['retry-after-ms']], [429, undefined])
    t.ok(body.retryAfter > 30 && headers['retry-after'] === String(body.retryAfter))
  }
  const post = await ask(built, { method: 'POST', url: '/0' })
  t.strictSame([post.status, post.body.retryable], [429, false], 'the handler has run')
})

t.test("a failure in onSend does not take the first failure's delay for a plugin's", async (t) => {
  const built = await build(t)
  built.app.addHook('onSend', () => Promise.reject(httpErrors.badGateway()))
  built.app.get('/', () => httpErrors.serviceUnavailable({ retryAfter: 30.5 }))
  const { body } = await ask(built)
  t.strictSame([body.statusCode, body.retryAfter], [502, 1])
})

t.test('under-pressure: shed before any work, so even a POST may retry', async (t) => {
  const built = await build(t)
  await built.app.register(underPressure, {
    healthCheck: async () => false,
    healthCheckInterval: 60_000,
    retryAfter: 12,
  })
  built.app.post('/', () => ({}))
  for (const round of [1, 2]) {
    const { body, lines } = await ask(built, { url: '/', method: 'POST' })
    t.has(body, { statusCode: 503, retryable: true, retryAfter: 12 })
    t.equal(lines.length, 1, `request ${round} has its own line`)
  }
})

t.test('jwt: 401 with its code, and the token in neither place', async (t) => {
  const built = await build(t)
  await built.app.register(jwt, { secret: 'for the test' })
  built.app.get('/', (request) => request.jwtVerify())
  t.has((await ask(built)).body, { statusCode: 401, code: 'FST_JWT_NO_AUTHORIZATION_IN_HEADER' })
  const { status, wire, log } = await ask(built, {
    url: '/',
    headers: { authorization: `Bearer ${SECRET}` },
  })
  t.equal(status, 401)
  t.notMatch(wire + log, SECRET)
})

t.test('multipart: 413 for a large file, with none of the form in the log', async (t) => {
  const { app, lines } = await build(t)
  await app.register(multipart, { limits: { fileSize: 10 } })
  app.post('/', async (request) => (await request.file()).toBuffer())
  const body = new FormData()
  body.set('note', SECRET)
  body.set('file', new Blob([SECRET.repeat(9)]))
  const response = await fetch(await app.listen(LOOPBACK), { method: 'POST', body })
  t.has(await response.json(), { statusCode: 413, code: 'FST_REQ_FILE_TOO_LARGE' })
  t.notMatch(JSON.stringify(lines), SECRET)
})

t.test('compress: the client can decode the error', async (t) => {
  const { app } = await build(t)
  await app.register(compress, { threshold: 0 })
  app.get('/', (_request, reply) => reply.header('content-encoding', 'br').send(httpErrors.gone()))
  const response = await fetch(await app.listen(LOOPBACK), {
    headers: { 'accept-encoding': 'gzip' },
  })
  t.equal(response.headers.get('content-encoding'), 'gzip')
  t.equal((await response.json()).code, 'GONE')
})

t.test('jwt: a token that is not yet valid, or is no token, is a 401', async (t) => {
  const built = await build(t)
  await built.app.register(jwt, { secret: 'for the test' })
  built.app.get('/', (request) => request.jwtVerify())
  built.app.get('/theirs', (request) => adapter('idp', () => request.jwtVerify()))
  const early = built.app.jwt.sign({ nbf: Math.floor(Date.now() / 1000) + 3600 })
  const otherAlgorithm = `${btoa('{"alg":"RS256"}')}.${early.split('.')[1]}.c2ln`
  const withToken = (token, url = '/') =>
    ask(built, { url, headers: { authorization: `Bearer ${token}` } })
  for (const token of [early, 'a.b.c', otherAlgorithm]) {
    const { body, line } = await withToken(token)
    t.strictSame([body.statusCode, body.retryable, line.level], [401, false, 30])
  }
  t.equal((await withToken(early, '/theirs')).status, 502)
})

t.test('multipart: a form with no boundary, or cut short, is a 400', async (t) => {
  const built = await build(t)
  await built.app.register(multipart)
  built.app.post('/', (request) => request.file())
  for (const type of ['multipart/form-data', 'multipart/form-data; boundary=b']) {
    const request = { url: '/', method: 'POST', headers: { 'content-type': type }, payload: 'x' }
    const { body } = await ask(built, request)
    t.strictSame([body.statusCode, body.retryable], [400, false], body.message)
  }
})
