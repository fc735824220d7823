import { once } from 'node:events'
import { readFile } from 'node:fs/promises'
import { connect } from 'node:http2'
import { createRequire } from 'node:module'
import { Readable } from 'node:stream'
import proxy from '@fastify/http-proxy'
import axios from 'axios'
import Fastify from 'fastify'
import t from 'tap'
import errorPlugin, { cleanErrors, httpErrors } from '../../index.js'
import { ask, capture, caught, LOOPBACK, SECRET, until } from '../helpers/app.js'
import { cleaning, loggerWith, WAYS } from '../helpers/logger.js'
import { closedPort, upstream } from '../helpers/sockets.js'

const load = createRequire(import.meta.url)
const cause = await caught(async () => fetch(`http://127.0.0.1:${await closedPort()}`))
const headers = { authorization: `Bearer ${SECRET}` }
const origin = await upstream(t)
const refused = await caught(() => axios.get(`${origin}/401`, { headers }))
const expected = cleaning().lineOf(refused).err

async function lineOf(pino, options) {
  const { lines, stream } = capture()
  const app = Fastify({ loggerInstance: pino(options, stream) })
  await app.register(errorPlugin)
  app.get('/', () => httpErrors.badGateway({ cause }))
  return (await ask({ app, lines })).line
}

for (const name of ['pino-8', 'pino-9']) {
  t.test(`the app's own ${name} logs the whole chain`, async (t) => {
    const { err } = await lineOf(load(name), {})
    t.strictSame([err.message, err.cause.cause.code], ['Bad Gateway', 'ECONNREFUSED'])
  })
}

t.test("a serializer of the app's is kept, though it has the name of pino's", async (t) => {
  function errSerializer({ name }) {
    return { mine: name }
  }
  const { err } = await lineOf(load('pino-9'), { serializers: { err: errSerializer } })
  t.strictSame(err, { mine: 'AppError' })
})

for (const name of ['pino-8', 'pino-9', 'pino']) {
  t.test(`cleanErrors beside ${name} alone`, async (t) => {
    const [alone, ours] = [loggerWith({}, load(name)), cleaning({}, {}, load(name))]
    for (const [way, [argsOf, errorIn]] of Object.entries(WAYS)) {
      const args = argsOf(refused)
      t.notMatch(ours.textOf(...args), SECRET)
      if (!errorIn) continue
      t.match(alone.textOf(...args), SECRET, way)
      t.strictSame(errorIn(ours.lineOf(...args)), expected, way)
    }
    const renamed = cleaning({ errorKey: 'error' }, {}, load(name)).lineOf(refused)
    t.strictSame(renamed.error, expected)
    for (const args of [[{ err: { message: 'm', id: 1 } }], [{ err: 'words' }, '%o', { a: [1] }]])
      t.equal(ours.textOf(...args), alone.textOf(...args))
  })
}

/** The whole log of an app, once without `cleanErrors` and once with it. No plugin is registered. */
async function logsOf(t, use, server = (logger) => ({ logger })) {
  const logs = []
  for (const wrap of [(same) => same, cleanErrors]) {
    const lines = []
    const stream = { write: (text) => lines.push(JSON.parse(text)) }
    const app = Fastify({ forceCloseConnections: true, ...server(wrap({ stream })) })
    t.teardown(() => app.close())
    await use(app, lines)
    logs.push(lines)
  }
  const [was, is] = logs.map((lines) => lines.map(({ level, req, res }) => [level, req?.url, res]))
  t.strictSame(is, was, 'they have the same lines')
  t.match(JSON.stringify(logs[0]), SECRET)
  t.notMatch(JSON.stringify(logs[1]), SECRET)
  return logs[1].filter(({ err }) => err)
}

t.test("it cleans the app's line and Fastify's, as `logger` and as `loggerInstance`", async (t) => {
  const use = (app) =>
    app.get('/', ({ log }) => (log.error({ err: refused }), Promise.reject(refused))).inject('/')
  const instance = (options) => ({ loggerInstance: load('pino')(options, options.stream) })
  for (const server of [undefined, instance]) {
    t.strictSame(
      (await logsOf(t, use, server)).map(({ err }) => err),
      [expected, expected],
    )
  }
})

t.test("and @fastify/http-proxy's own line", async (t) => {
  const [line] = await logsOf(t, async (app) => {
    // The token is in the error of the call that fetches it.
    const undici = { request: (_options, done) => done(refused), close() {}, destroy() {} }
    await app.register(proxy, { upstream: origin, undici })
    await app.inject('/200')
  })
  t.has(line, { msg: 'response errored', err: expected })
})

t.test("and Fastify's line for a failure after an HTTP/2 caller has hung up", async (t) => {
  const use = async (app, lines) => {
    const session = {}
    app.get('/', async (_request, reply) => {
      session.client.destroy()
      await once(reply.raw, 'close')
      throw refused
    })
    session.client = connect(await app.listen(LOOPBACK)).on('error', () => undefined)
    session.client.request({ ':path': '/' }).on('error', () => undefined)
    await until(() => lines.some(({ err }) => err))
  }
  const [line] = await logsOf(t, use, (logger) => ({ logger, http2: true }))
  t.strictSame(line.err, expected)
})

t.test('and for a stream that fails', async (t) => {
  async function* events() {
    yield 'First'
    throw await new Promise((resolve) => setTimeout(resolve, 5, refused))
  }
  const [line] = await logsOf(t, async (app, lines) => {
    app.get('/', async () => Readable.from(events()))
    await caught(async () => (await fetch(await app.listen(LOOPBACK))).text())
    await until(() => lines.some(({ err }) => err))
  })
  t.strictSame(line.err, expected)
})

t.test('a transport gets the cleaned error', async (t) => {
  const folder = t.testdir()
  const printed = []
  for (const wrap of [(same) => same, cleanErrors]) {
    const destination = `${folder}/${printed.length}.log`
    const options = { destination, colorize: false, sync: true }
    const log = load('pino')(wrap({ transport: { target: load.resolve('pino-pretty'), options } }))
    log.error(refused)
    log.info('The end')
    await until(async () =>
      (await readFile(destination, 'utf8').catch(() => '')).includes('The end'),
    )
    printed.push(await readFile(destination, 'utf8'))
  }
  t.match(printed[0], SECRET)
  t.notMatch(printed[1], SECRET)
  t.match(printed[1], /ERROR.*status code 401[^]* at [^]*"upstream"/)
})
