import { connect } from 'node:net'
import Fastify from 'fastify'
import t from 'tap'
import errorPlugin, { httpErrors, serverOptions } from '../../index.js'
import { ask, build, LOOPBACK, SECRET, since, until, UUID } from '../helpers/app.js'
import { get, sendRaw } from '../helpers/sockets.js'

async function serve(t, options, server) {
  const built = await build(t, options, { ...serverOptions, ...server })
  built.app.get('/items/:id', () => 'ok')
  built.app.get('/stream', (_request, reply) => void reply.raw.write('half'))
  built.app.post('/items', () => 'ok')
  await built.app.listen(LOOPBACK)
  return built
}

const CODE_IN = {
  fastify: (body) => body.code,
  problem: (body) => body.code,
  envelope: (body) => body.error.code,
}

async function answers(t, request, expected) {
  for (const [format, codeIn] of Object.entries(CODE_IN)) {
    const { app, lines } = await serve(t, { format })
    const { status, headers, body, raw } = await sendRaw(app, request)
    t.equal(status, expected)
    t.match(headers, {
      'x-should-retry': 'false',
      'cache-control': 'no-store',
      'x-correlation-id': UUID,
    })
    t.equal(headers['x-error-code'], codeIn(JSON.parse(body)))
    t.equal(headers['content-type'].includes('problem+json'), format === 'problem')
    t.equal(Number(headers['content-length']), Buffer.byteLength(body))
    t.match(lines, { length: 1, 0: { level: 30, statusCode: expected } })
    t.notMatch(raw + JSON.stringify(lines), SECRET)
  }
}

t.test('a bad URL', (t) => answers(t, get(`/%zz?token=${SECRET}`), 400))
t.test('an over-long parameter', since('5.9.0'), (t) =>
  answers(t, get(`/items/${'x'.repeat(101)}?token=${SECRET}`), 414),
)
t.test('too many header bytes', (t) =>
  answers(t, get('/', `cookie: ${SECRET.repeat(2000)}\r\n`), 431),
)
t.test('a malformed request', (t) => answers(t, `NONSENSE ${SECRET}\r\n\r\n`, 400))

t.test('without the plugin it uses the defaults', async (t) => {
  const app = Fastify({ ...serverOptions }).get('/:id', () => 'ok')
  for (const url of ['/%zz', '/%yy'])
    t.has((await ask({ app, lines: [] }, url)).body, { statusCode: 400, retryable: false })
})

t.test('nothing is written into a response that has begun, nor logged for a reset', async (t) => {
  const { app, lines } = await serve(t)
  const socket = connect(app.server.address().port, '127.0.0.1')
  let raw = ''
  socket.on('data', (chunk) => (raw += chunk)).write('GET /stream HTTP/1.1\r\nhost: x\r\n\r\n')
  await until(() => raw.includes('half'))
  socket.write('NONSENSE\r\n\r\n')
  await until(() => socket.closed)
  t.notMatch(raw, 'BAD_REQUEST')

  let seen = false
  app.server.on('clientError', () => (seen = true))
  app.server.once('connection', () => setImmediate(() => resetting.resetAndDestroy()))
  const resetting = connect(app.server.address().port, '127.0.0.1')
  await until(() => seen)
  t.same(lines, [])
})

t.test('a hang-up halfway through a body has one line', async (t) => {
  const { app, lines } = await serve(t)
  const socket = connect(app.server.address().port, '127.0.0.1').resume()
  socket.end(
    'POST /items HTTP/1.1\r\nhost: x\r\ncontent-type: text/plain\r\ncontent-length: 9\r\n\r\nhalf',
  )
  await until(() => lines.some(({ code }) => code === 'CLIENT_CLOSED_REQUEST'))
  t.match(lines, { length: 1, 0: { level: 30 } })
})

t.test('a route declared before the plugin is out of reach, as the docs say', async (t) => {
  const app = Fastify()
  app.get('/early', () => httpErrors.gone())
  await app.register(errorPlugin)
  t.equal((await app.inject('/early')).headers['x-error-code'], undefined)
})
