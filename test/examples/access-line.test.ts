import { once } from 'node:events'
import { connect as connectHttp2 } from 'node:http2'
import { connect } from 'node:net'
import t from 'tap'
import { addAccessLog } from '../../examples/recipes/access-line.js'
import { begun, buildPlain, download, logs, LOOPBACK, SECRET, until } from '../helpers/app.js'

t.test("the recipe puts a request's failure on its access line, and loses no other", async (t) => {
  const { app, lines } = buildPlain(t)
  await addAccessLog(app)
  const broken = () => Promise.reject(new Error(`No password=${SECRET}`))
  app
    .get('/ok', () => 'ok')
    .get('/bug', broken)
    .get('/begun', begun)
  app.get('/extra', (request) => request.boundary.degrade('extra', broken, 'none'))
  const origin = await app.listen(LOOPBACK)
  const linesOf = async (call) => {
    lines.length = 0
    await call()
    await until(() => lines.some(({ msg }) => msg === 'access'))
    return { lines, log: JSON.stringify(lines) }
  }
  logs(t, await linesOf(() => fetch(`${origin}/ok`)), { level: 30, status: 200, err: undefined })
  for (const call of [() => fetch(`${origin}/bug`), () => app.inject('/bug')]) {
    logs(t, await linesOf(call), {
      ...{ level: 50, route: '/bug', status: 500, code: 'INTERNAL_SERVER_ERROR' },
      err: { message: 'No password=[Redacted]', stack: /access-line\.test/ },
    })
  }
  logs(t, await linesOf(() => download(`${origin}/begun`)), { level: 50, err: { message: 'Late' } })
  const extra = await linesOf(() => fetch(`${origin}/extra`))
  t.match(extra.lines, [{ operation: 'extra' }, { msg: 'access', err: undefined }])
})

/** Each sends requests on one connection, and gives a way to hang up. */
const CALLERS = {
  'HTTP/1, pipelined': (port, calls) => {
    const socket = connect(port, LOOPBACK.host)
    socket.write(calls.map((call) => `${call} HTTP/1.1\r\nhost: x\r\n\r\n`).join(''))
    return () => socket.destroy()
  },
  'HTTP/2': (port, calls) => {
    const session = connectHttp2(`http://${LOOPBACK.host}:${port}`)
    for (const [method, path] of calls.map((call) => call.split(' ')))
      session.request({ ':method': method, ':path': path }).on('error', () => undefined)
    return () => session.destroy()
  },
}

/** The lines of a slow request and some failing ones, whose caller hangs up while they are at `step`. */
async function linesOf(t, protocol, step, calls, isOurs) {
  const { app, lines } = buildPlain(t, { http2: protocol === 'HTTP/2' })
  const gone = once(app.server, 'connection').then(
    ([socket]) => new Promise((resolve) => socket.once('close', () => setImmediate(resolve))),
  )
  let [waiting, failed] = [0, 0]
  const pause = async (at) => at === step && (waiting++, await gone)
  app.addHook(
    'onRequest',
    async ({ url }) => void (url === '/slow' || (await pause('an earlier hook'))),
  )
  if (isOurs) await addAccessLog(app)
  app.get('/slow', () => gone.then(() => 'ok'))
  const onSend = async () => void (failed++, await pause('sending'))
  app.get('/fail/:id', { onSend }, async ({ params }) => {
    await pause('the handler')
    throw new Error(`Failure ${params.id}`)
  })
  await app.listen(LOOPBACK)
  const hangUp = CALLERS[protocol](app.server.address().port, ['GET /slow', ...calls])
  await until(() => Math.max(waiting, failed) === calls.length)
  hangUp()
  await gone
  await until(() => failed === calls.length)
  return lines
}

t.test('it loses no failure, whenever the caller hangs up', async (t) => {
  const warnings = []
  process.on('warning', ({ name }) => warnings.push(name))
  const calls = Array.from({ length: 20 }, (_, id) => `${id % 5 ? 'GET' : 'HEAD'} /fail/${id}`)
  const failures = (lines) => lines.flatMap(({ err }) => err?.message ?? []).sort()
  for (const protocol of Object.keys(CALLERS)) {
    for (const step of ['an earlier hook', 'the handler', 'sending', 'their end']) {
      const alone = await linesOf(t, protocol, step, calls, false)
      const ours = await linesOf(t, protocol, step, calls, true)
      const access = ours.filter(({ msg }) => msg === 'access')
      const name = `${protocol}, at ${step}`
      t.strictSame(failures(ours), failures(alone), name)
      t.strictSame([failures(ours).length, access.length], [calls.length, calls.length + 1], name)
    }
  }
  t.notOk(warnings.includes('MaxListenersExceededWarning'))
})

t.test('it keeps nothing on a socket that is reused', async (t) => {
  const { app, lines } = buildPlain(t)
  await addAccessLog(app)
  const listeners = []
  app.get('/', ({ socket }) => listeners.push(socket.listenerCount('close')))
  await app.listen(LOOPBACK)
  const socket = connect(app.server.address().port, LOOPBACK.host).resume()
  for (let count = 1; count <= 20; count++) {
    socket.write('GET / HTTP/1.1\r\nhost: x\r\n\r\n')
    await until(() => lines.length === count)
  }
  socket.destroy()
  t.equal(new Set(listeners).size, 1)
})

t.test('a request with no real socket is served, and its failure is logged', async (t) => {
  const { app, lines } = buildPlain(t)
  // Serverless adapters give Node's request a plain object as its socket.
  app.addHook('onRequest', async ({ raw }) => void (raw.socket = { remoteAddress: LOOPBACK.host }))
  await addAccessLog(app)
  app.get('/', () => 'ok').get('/bug', () => null.x)
  t.strictSame([(await app.inject('/')).body, (await app.inject('/bug')).statusCode], ['ok', 500])
  t.match(lines, [{ msg: 'access', status: undefined }, { msg: 'access' }, { statusCode: 500 }])
})
