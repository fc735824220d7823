import { executionAsyncResource } from 'node:async_hooks'
import { devNull } from 'node:os'
import Fastify from 'fastify'
import { destination } from 'pino'
import { CONTENDERS, fromIntegration } from './contenders.js'
import { serveParent } from './process.js'
import type { Contender } from './workloads.js'

// If a full collection finds no tick alive, `process.nextTick` stays slow for the life of the
// process. That costs some 5 µs a request, and strikes any contender by chance. So one is kept.
process.nextTick(() => Reflect.set(globalThis, 'keptTick', executionAsyncResource()))

const [contender, logging, path] = process.argv.slice(2) as [Contender, string, string]
const stream = destination({ dest: devNull, sync: true })
const options = { level: 'info', stream }
const logger =
  contender === 'ours-cleaning'
    ? (await import('fastify-error-boundary')).cleanErrors(options)
    : options
const app = Fastify({ logger: logging === 'logged' && logger })
const notFound = await CONTENDERS[contender](app)

// Thrown two async calls deep, as from a repository under a service.
async function repository(make: () => unknown): Promise<never> {
  await Promise.resolve()
  throw make()
}

async function service(make: () => unknown): Promise<never> {
  return await repository(make)
}

/** A real axios error, made once: the call itself would drown what is measured. */
async function upstreamError(): Promise<unknown> {
  const { default: axios } = await import('axios')
  const other = Fastify({ forceCloseConnections: true })
  const origin = await other.listen({ host: '127.0.0.1', port: 0 })
  const error = await axios.get(origin).catch((caught: unknown) => caught)
  await other.close()
  return error
}

/** A real SQLite error, likewise. */
async function duplicateError(): Promise<unknown> {
  type Database = new (path: string) => { exec(sql: string): void }
  const { default: Sqlite } = await fromIntegration<{ default: Database }>('libsql', 'index.js')
  try {
    new Sqlite(':memory:').exec('create table users (id unique); insert into users values (1), (1)')
  } catch (error) {
    return error
  }
  throw new Error('SQLite took a duplicate')
}

const duplicate = path === '/duplicate' ? await duplicateError() : undefined
const upstream = ['/upstream', '/caught'].includes(path) ? await upstreamError() : undefined
const body = { statusCode: 404, code: 'NOT_FOUND', error: 'Not Found', message: 'Not Found' }
const querystring = { type: 'object', properties: { n: { type: 'integer' } } }

app.get('/missing', async (_request, reply) => {
  if (contender !== 'floor') return await service(notFound)
  await Promise.resolve()
  reply.code(404)
  return body
})
app.get('/bug', async () => await service(() => new Error('Something broke')))
app.get('/upstream', async () => await service(() => upstream))
app.get('/caught', ({ log }) => {
  log.error({ err: upstream }, 'The call failed')
  return { ok: true }
})
app.get('/duplicate', async () => await service(() => duplicate))
app.get('/valid', { schema: { querystring } }, () => body)
app.get('/ok', () => ({ ok: true }))

const origin = await app.listen({ host: '127.0.0.1', port: 0 })
serveParent(Number(new URL(origin).port), () => {
  const { user, system } = process.cpuUsage()
  return user + system
})
