import { createReadStream } from 'node:fs'
import { connect, constants } from 'node:http2'
import { setTimeout as sleep } from 'node:timers/promises'
import { Type } from '@sinclair/typebox'
import { serializerCompiler } from 'fastify-type-provider-zod'
import createError from 'http-errors'
import t from 'tap'
import { z } from 'zod'
import { httpErrors } from '../../index.js'
import { build, caught, fail, LOOPBACK, run, SECRET, since, until } from '../helpers/app.js'
import { askHttp2, get, sendRaw } from '../helpers/sockets.js'

const KEYS = ['statusCode', 'code', 'error', 'message', 'retryable', 'correlationId']

t.test("the route's schema, serializer and hooks do not reshape the body", async (t) => {
  const routes = [
    { schema: { response: { 404: Type.Object({ other: Type.String() }) } } },
    { schema: { response: { 404: z.strictObject({ other: z.string() }) } }, serializerCompiler },
    { preSerialization: async (_request, _reply, data) => ({ data }) },
    { preHandler: async (_request, reply) => void reply.type('text/csv').serializer(() => 'a,b') },
  ]
  for (const route of routes) {
    const { status, body } = await fail(t, httpErrors.notFound(), { route })
    t.same([status, Object.keys(body)], [404, KEYS])
  }
})

t.test('headers of the intended success go, and the others stay', async (t) => {
  const stale = {
    'content-encoding': 'gzip',
    'content-disposition': 'attachment',
    'content-range': 'bytes 0-1/2',
    etag: '"a"',
    'last-modified': 'x',
    expires: 'x',
    'cdn-cache-control': 'max-age=9',
    'surrogate-control': 'max-age=9',
    location: '/new',
  }
  const kept = {
    vary: 'origin',
    'set-cookie': 'a=1',
    'www-authenticate': 'Basic',
    'x-ratelimit-limit': '5',
    'access-control-allow-origin': '*',
  }
  const all = { ...stale, ...kept, 'cache-control': 'max-age=3600', 'content-length': '1' }
  const setters = [
    (reply) => reply.headers(all),
    (reply) => Object.entries(all).forEach((entry) => reply.raw.setHeader(...entry)),
  ]
  for (const set of setters) {
    const { headers, body } = await run(
      t,
      (_, reply) => (set(reply), Promise.reject(new Error('x'))),
    )
    t.has(headers, {
      ...kept,
      'cache-control': 'no-store',
      'content-length': String(JSON.stringify(body).length),
    })
    t.same(
      Object.keys(stale).filter((name) => name in headers),
      [],
    )
  }
})

t.test("the error's own headers are sent, unless they would break the response", async (t) => {
  const good = {
    'Cache-Control': 'max-age=60',
    etag: '"e"',
    allow: ['GET', 'PUT'],
    'set-cookie': ['b=2', 'c=3'],
    'x-n': 1,
    'x-no': undefined,
  }
  const bad = {
    'x-split': 'a\r\nb: c',
    'bad name': 'x',
    'x-wide': '日本',
    'x-object': {},
    'content-length': 1,
    'content-encoding': 'gzip',
    'x-error-code': 'LIE',
    'x-huge': 'x'.repeat(9000),
  }
  const { headers, line } = await run(t, (_, reply) =>
    reply.header('set-cookie', ['a=1']).gone({ headers: { ...good, ...bad } }),
  )
  t.has(headers, {
    'cache-control': 'max-age=60',
    etag: '"e"',
    allow: 'GET, PUT',
    'x-n': '1',
    'x-error-code': 'GONE',
  })
  t.same(headers['set-cookie'], ['a=1', 'b=2', 'c=3'])
  t.same(
    ['x-split', 'x-wide', 'x-object', 'x-huge', 'x-no', 'content-encoding'].filter(
      (name) => name in headers,
    ),
    [],
  )
  t.equal(line.notes.length, Object.keys(bad).length)
  t.equal(
    (await fail(t, httpErrors.gone({ headers: new Headers({ 'x-a': '1' }) }))).headers['x-a'],
    '1',
  )
  const many = Object.fromEntries(Array.from({ length: 99 }, (_, index) => [`x-${index}`, 1]))
  t.same((await fail(t, httpErrors.gone({ headers: many }))).line.notes, ['headers were cut to 64'])
})

t.test('a CORS origin that the error itself allows exposes the hints too', async (t) => {
  const own = { 'access-control-allow-origin': '*', 'access-control-expose-headers': 'x-own' }
  const { headers } = await fail(t, httpErrors.gone({ headers: own }))
  t.match(headers['access-control-expose-headers'], /^x-own, x-should-retry, /)
})

t.test('a stream that fails before its first byte gets one JSON error', async (t) => {
  const { status, headers, lines } = await run(
    t,
    (_, reply) => reply.type('image/png').send(createReadStream('/no/such.png')),
    { options: { statusMap: { ENOENT: 'NOT_FOUND' } } },
  )
  t.same(
    [status, headers['content-type'], lines.length],
    [404, 'application/json; charset=utf-8', 1],
  )
})

async function serve(t, server) {
  const { app, lines } = await build(t, {}, server)
  const throwing = () => Promise.reject(Object.assign(new Error(SECRET), { token: 'unlisted' }))
  app.get('/gone', () =>
    httpErrors.gone({ headers: { connection: 'close', etag: ['"a"', '"b"'] } }),
  )
  app.get('/illegal', (_request, reply) =>
    reply.header('x-name', 'a\nb').header('bad name', 1).send('ok'),
  )
  app.get('/begun', (_request, reply) => {
    reply.raw.write('half')
    return new Promise((_resolve, reject) => setTimeout(reject, 20, new Error('late')))
  })
  app.get(
    '/hook',
    { onSend: throwing },
    (_request, reply) => (reply.raw.setHeader('vary', 'origin'), reply.send('ok')),
  )
  app.get('/hook-sync', { onSend: () => JSON.parse(SECRET) }, () => 'ok')
  app.get('/hook-other-text', { onSend: () => Promise.reject(SECRET) }, () =>
    Promise.reject('first'),
  )
  app.get('/hook-text', { onSend: () => Promise.reject(SECRET) }, () => 'ok')
  app.get(
    '/hook-headers',
    { onSend: () => Promise.reject(createError(500, { headers: { 'x-a': '\n' } })) },
    () => 'ok',
  )
  app.get('/hook-after-error', { onSend: throwing }, () =>
    httpErrors.tooManyRequests({ retryAfter: 9.5 }),
  )
  app.get(
    '/hook-writes',
    { onSend: (_request, reply) => (reply.raw.write('half'), throwing()) },
    () => httpErrors.gone(),
  )
  return { app, lines, origin: await app.listen(LOOPBACK) }
}

t.test('once bytes are on the wire, it logs once and aborts', async (t) => {
  const { origin, lines } = await serve(t)
  t.type(await caught(async () => (await fetch(`${origin}/begun`)).text()), TypeError)
  t.match(lines, { length: 1, 0: { level: 50, msg: 'late', notes: [/aborted/] } })
  t.type(await caught(async () => (await fetch(`${origin}/hook-writes`)).text()), TypeError)
})

t.test('an onSend hook that always throws gets a masked 500', async (t) => {
  const { app, lines } = await serve(t)
  for (const [path, count] of [
    ['/hook-other-text', 2],
    ['/hook', 1],
    ['/hook-sync', 1],
    ['/hook-text', 1],
    ['/hook-headers', 1],
    ['/hook-after-error', 2],
  ]) {
    lines.length = 0
    const { statusLine, headers, body, raw } = await sendRaw(app, get(path))
    t.equal(statusLine, 'HTTP/1.1 500 Internal Server Error', path)
    t.has(JSON.parse(body), {
      code: 'INTERNAL_SERVER_ERROR',
      correlationId: headers['x-correlation-id'],
    })
    t.same([headers['retry-after'], headers['retry-after-ms']], ['1', undefined])
    t.notMatch(raw, 'S3CR3T')
    t.equal(lines.length, count)
    t.notMatch(JSON.stringify(lines), 'unlisted')
  }
  t.equal((await sendRaw(app, get('/hook'))).headers.vary, 'origin')
})

t.test('onSend hooks that work see the error response and can log', async (t) => {
  const onSend = async (_request, reply, payload) => {
    await new Promise(setImmediate)
    reply.log.info({ was: reply.log.level }, 'sending')
    reply.header('x-length', payload.length)
  }
  const { headers, body, lines } = await fail(t, httpErrors.gone(), { route: { onSend } })
  t.equal(Number(headers['x-length']), JSON.stringify(body).length)
  t.match(lines, [{ code: 'GONE' }, { msg: 'sending', was: 'debug' }])
})

t.test(
  'the handler behind ours raises no warning, even where overriding is forbidden',
  async (t) => {
    const warnings = []
    process.on('warning', (warning) => warnings.push(warning.code))
    const { app } = await serve(t, { allowErrorHandlerOverride: false })
    t.equal((await sendRaw(app, get('/hook'))).status, 500)
    await serve(t)
    t.same(warnings, [])
  },
)

t.test('an illegal header on the reply ends in a well-formed 500', async (t) => {
  const { app, lines } = await serve(t)
  const { statusLine, body } = await sendRaw(app, get('/illegal'))
  t.same([statusLine, JSON.parse(body).statusCode], ['HTTP/1.1 500 Internal Server Error', 500])
  t.match(lines, { length: 1, 0: { notes: [/x-name was dropped/, /bad name was dropped/] } })
})

t.test('HEAD gets the headers and no body', async (t) => {
  const { app } = await serve(t)
  for (const [path, code] of [
    ['/gone', 'GONE'],
    ['/hook', 'INTERNAL_SERVER_ERROR'],
    ['/nope', 'ROUTE_NOT_FOUND'],
  ]) {
    const { headers, body } = await sendRaw(app, get(path).replace('GET', 'HEAD'))
    t.same([headers['x-error-code'], body], [code, ''])
  }
})

t.test('HTTP/2 gets the same answers', async (t) => {
  const warnings = []
  process.on('warning', (warning) => warnings.push(warning.message))
  const { origin } = await serve(t, { http2: true, forceCloseConnections: false })
  for (const [path, status] of [
    ['/gone', 410],
    ['/hook', 500],
    ['/nope', 404],
  ]) {
    const { headers, text } = await askHttp2(origin, path)
    t.same([headers[':status'], JSON.parse(text).code], [status, headers['x-error-code']], path)
    t.has(await askHttp2(origin, path, 'HEAD'), { text: '', headers: { ':status': status } })
  }
  t.equal((await askHttp2(origin, '/begun')).error.code, 'ERR_HTTP2_STREAM_ERROR')
  t.same(warnings, [])
})

t.test('on HTTP/2, request.boundary sees that the caller has left', since('5.8.0'), async (t) => {
  const { app, lines } = await build(t, {}, { http2: true, forceCloseConnections: false })
  app.get('/', async (request) => {
    stream.close(constants.NGHTTP2_CANCEL)
    await request.boundary.run('wait', () => sleep(60_000, 0, { signal: request.signal }))
  })
  const session = connect(await app.listen(LOOPBACK))
  const stream = session.request({ ':path': '/' })
  await until(() => lines.length > 0)
  session.close()
  t.has(lines[0], { level: 30, code: 'CLIENT_CLOSED_REQUEST' })
})

t.test("a 416 keeps the reply's size, and no error keeps its trailers", async (t) => {
  const ranged = (error) =>
    run(t, (_, reply) => reply.header('content-range', 'bytes */9').send(error))
  t.equal((await ranged(httpErrors.rangeNotSatisfiable())).headers['content-range'], 'bytes */9')
  t.equal((await ranged(httpErrors.gone())).headers['content-range'], undefined)

  const { app } = await build(t)
  const withTrailer = (reply) => reply.trailer('X-Digest', async () => 'of-the-success')
  app.get('/bad', (_request, reply) => withTrailer(reply).gone())
  app.get('/good', (_request, reply) => withTrailer(reply).send('ok'))
  await app.listen(LOOPBACK)
  t.notMatch((await sendRaw(app, get('/bad'))).raw, /digest/i)
  t.match((await sendRaw(app, get('/good'))).raw, 'x-digest: of-the-success')
})
