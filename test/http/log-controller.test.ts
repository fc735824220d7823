import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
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

async function linesOf(t, logController) {
  const { app, lines } = await build(t, {}, { ...serverOptions, logController })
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
