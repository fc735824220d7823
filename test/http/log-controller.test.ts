import { Readable } from 'node:stream'
import { setInterval, setTimeout as sleep } from 'node:timers/promises'
import axios from 'axios'
import Fastify from 'fastify'
import t from 'tap'
import { cleanLogs, serverOptions } from '../../index.js'
import { build, caught, LOOPBACK, SECRET, until } from '../helpers/app.js'
import { get, sendRaw, upstream } from '../helpers/sockets.js'

const { LogController } = Fastify
const options = { skip: !LogController && 'this Fastify has no LogController' }
const url = `${await upstream(t)}/500`
const headers = { authorization: `Bearer ${SECRET}` }
const error = await caught(() => axios.get(url, { headers }))

async function linesOf(t, logController, pluginOptions = {}) {
  const { app, lines } = await build(t, pluginOptions, { ...serverOptions, logController })
  app.get('/late', async (_request, reply) => {
    await reply.send('ok')
    throw error
  })
  app.get('/stream', () =>
    Readable.from(
      (async function* () {
        yield 'half'
        await sleep(10)
        throw error
      })(),
    ),
  )
  app.get('/hook', { onResponse: () => Promise.reject(error) }, () => 'ok')
  await app.listen(LOOPBACK)
  for (const path of ['/late', '/stream', '/hook']) await sendRaw(app, get(path))
  await until(() => lines.length === 3)
  return lines.map((line) => ({ ...line, leaks: JSON.stringify(line).includes(SECRET) }))
}

t.test('the errors that Fastify logs itself are cleaned', options, async (t) => {
  const raw = await linesOf(t, new LogController())
  t.strictSame(
    raw.map(({ leaks }) => leaks),
    [true, true, true],
    'without it',
  )
  const lines = await linesOf(t, cleanLogs(new LogController({ requestIdLogLabel: 'rid' })))
  for (const [index, { leaks, err, msg, rid }] of lines.entries()) {
    t.strictSame(
      [leaks, err.type, err.code, msg],
      [false, 'AxiosError', error.code, raw[index].msg],
    )
    t.match(rid, /^req-/)
  }
})

t.test('a late failure is read once, for the controller and the line', options, async (t) => {
  let reads = 0
  const counted = Object.defineProperty(new Error(), 'message', { get: () => `read ${++reads}` })
  counted.stack = 'Error'
  const { app, lines } = await build(t, {}, { logController: cleanLogs(new LogController()) })
  app.get('/', { onResponse: () => Promise.reject(counted) }, () => 'ok')
  await app.inject('/')
  await until(() => lines.length === 1)
  t.strictSame([lines[0].err.message, reads], ['read 1', 1])
})

t.test("the app's own controller keeps its overrides", options, async (t) => {
  class Counting extends LogController {
    #seen = []
    trailerError = undefined
    requestCompleted(error) {
      this.#seen.push(error)
    }
    seen = () => this.#seen
  }
  const logController = cleanLogs(new Counting())
  const { app } = await build(t, {}, { logController })
  await app.get('/', () => 'ok').inject('/')
  t.strictSame(logController.seen().map(Boolean), [false])
})

t.test('it refuses anything but a controller', async (t) => {
  t.throws(() => cleanLogs(LogController), /must be an instance of Fastify's LogController/)
})

t.test(
  'a failure after the reply has begun gets the usual line and one report',
  options,
  async (t) => {
    const reports = []
    const onReport = (thrown, { code }) => reports.push([thrown, code])
    const lines = await linesOf(t, cleanLogs(new LogController()), { onReport })
    t.strictSame(reports, Array(3).fill([error, 'BAD_GATEWAY']))
    for (const [index, route] of ['/late', '/stream', '/hook'].entries()) {
      t.has(lines[index], {
        level: 50,
        route,
        code: 'BAD_GATEWAY',
        origin: 'dependency',
        upstream: { status: 500 },
      })
    }
    t.equal(lines[2].res.statusCode, 200, "Fastify's own fields stay")
  },
)

t.test('one that has had its line gets no second', options, async (t) => {
  class Chatty extends LogController {
    promiseRejectedAfterSent(...args) {
      args[1].log.info('heard')
      super.promiseRejectedAfterSent(...args)
    }
  }
  const { app, lines } = await build(t, {}, { logController: cleanLogs(new Chatty()) })
  app.get('/timeout', { handlerTimeout: 10 }, ({ signal }) => sleep(60_000, 0, { signal }))
  app.get('/reported', async (request, reply) => {
    await reply.send('ok')
    request.boundary.report(error)
    throw error
  })
  for (const [index, path] of ['/timeout', '/reported'].entries()) {
    await app.inject(path)
    await until(() => lines.length >= 2 * (index + 1))
  }
  t.strictSame(
    lines.map(({ code, msg }) => code ?? msg),
    ['SERVICE_UNAVAILABLE', 'heard', 'BAD_GATEWAY', 'heard'],
  )
})

t.test(
  "a caller that stops reading is no failure, and Fastify's other lines are cleaned",
  options,
  async (t) => {
    const reports = []
    const server = { logController: cleanLogs(new LogController()) }
    const { app, lines } = await build(t, { onReport: () => reports.push(1) }, server)
    app.get('/endless', () => Readable.from(setInterval(5, 'x')))
    app.get('/trailer', (_request, reply) =>
      reply.trailer('x-a', () => Promise.reject(error)).send('ok'),
    )
    const origin = await app.listen(LOOPBACK)
    await (await fetch(`${origin}/endless`)).body.cancel()
    await until(() => lines.length === 1)
    await sendRaw(app, get('/trailer'))
    t.strictSame(
      [lines[0].msg, lines[1].err.type, reports],
      ['stream closed prematurely', 'AxiosError', []],
    )
    t.notMatch(JSON.stringify(lines), SECRET)
  },
)
