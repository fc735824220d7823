import { readFile } from 'node:fs/promises'
import * as Sentry from '@sentry/node'
import axios from 'axios'
import t from 'tap'
import { cleanLogs, httpErrors } from '../../index.js'
import { ask, build, LogController, SECRET, until } from '../helpers/app.js'
import { upstream } from '../helpers/sockets.js'
import { integrations, onReport } from './recipes/sentry.js'

const events = []
const transport = () => ({
  async send([, items]) {
    events.push(...items.filter(([{ type }]) => type === 'event').map(([, event]) => event))
    return {}
  },
  flush: async () => true,
})
Sentry.init({
  dsn: 'http://key@127.0.0.1/1',
  transport,
  integrations,
  registerEsmLoaderHooks: false,
})
t.teardown(() => Sentry.close())

t.test('each 5xx is captured once, by the final status, and no 4xx', async (t) => {
  const origin = await upstream(t)
  const built = await build(t, { onReport, statusMap: { ENOENT: 'NOT_FOUND' } })
  const ROUTES = {
    upstream: () => axios.get(`${origin}/401`),
    mapped: () => readFile('/no/such/file'),
    own: () => Promise.reject(httpErrors.conflict()),
    quoting: ({ query }) => Promise.reject(new Error(`No match for ${query.token}`)),
  }
  for (const [name, handler] of Object.entries(ROUTES)) built.app.get(`/${name}`, handler)
  for (const name of Object.keys(ROUTES)) {
    await ask(built, { url: `/${name}?token=${SECRET}`, headers: { 'x-correlation-id': name } })
  }
  await Sentry.flush()
  t.strictSame(
    events
      .map(({ tags, exception }) => [tags, exception.values.at(-1).type])
      .sort((a, b) => b[0].statusCode - a[0].statusCode),
    [
      [{ statusCode: 502, code: 'BAD_GATEWAY', correlationId: 'upstream' }, 'AxiosError'],
      [{ statusCode: 500, code: 'INTERNAL_SERVER_ERROR', correlationId: 'quoting' }, 'Error'],
    ],
  )
  t.notMatch(JSON.stringify(events.map(({ exception }) => exception)), SECRET)
  t.ok(events.every(({ exception }) => exception.values.at(-1).stacktrace.frames.length > 0))
})

t.test('a bug after the reply is captured only with cleanLogs', async (t) => {
  const counts = []
  for (const server of [{}, { logController: cleanLogs(new LogController()) }]) {
    const built = await build(t, { onReport }, server)
    built.app.get('/', async (_request, reply) => (await reply.send({}), null.x))
    events.length = 0
    await ask(built)
    await until(() => built.lines.length > 0)
    await Sentry.flush()
    counts.push(events.length)
  }
  t.strictSame(counts, [0, 1])
})
