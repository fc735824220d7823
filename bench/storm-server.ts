import { once } from 'node:events'
import Fastify from 'fastify'
import errorPlugin, { adapter, httpErrors, serverOptions } from 'fastify-error-boundary'
import { serveParent } from './process.js'

export interface Tally {
  heap: number
  /** How many request numbers have had exactly one line, and how many lines were extra. */
  once: number
  extra: number
}

// A fixed array, so that the counting adds nothing to the heap as it goes.
const linesFor = new Uint8Array(Number(process.argv[2]))
let extra = 0

function write(line: string): void {
  if (/"msg":"(?:incoming request|request completed|Server listening)/.test(line)) return
  const number = Number(/"correlationId":"storm-(\d+)"/.exec(line)?.[1])
  if (linesFor[number] === 0) linesFor[number] = 1
  else extra++
}

const app = Fastify({ ...serverOptions, logger: { stream: { write } } })
await app.register(errorPlugin, { statusMap: { ENOENT: 'NOT_FOUND' } })

const coded = (code: string, more?: object): Error => Object.assign(new Error(code), { code }, more)

const FAILURES: Record<string, (n: string) => unknown> = {
  own: (n) =>
    httpErrors.notFound({ code: `OWN_${n}`, details: { n }, context: { [`key${n}`]: n } }),
  foreign: (n) => coded(`FOREIGN_${n}`, { statusCode: 409 }),
  bug: (n) => coded(`BUG_${n}`, { cause: new Error(`https://u:p@host/${n}?q=${n}`) }),
  mapped: () => coded('ENOENT'),
  upstream: (n) => new Response(null, { status: 429, headers: { 'retry-after': n } }),
  primitive: (n) => n,
}

app.get<{ Params: { kind: string; n: string } }>('/fail/:kind/:n', async ({ params }) => {
  await Promise.resolve()
  throw FAILURES[params.kind]?.(params.n)
})
app.get('/adapter/:n', () =>
  adapter('other', () => JSON.parse('<') as unknown, { timeout: 60_000 }),
)
app.get('/valid/:n', { schema: { querystring: { type: 'object', required: ['q'] } } }, () => '')
app.get('/hang/:n', async ({ raw, signal }) => {
  if (!raw.destroyed) await once(signal, 'abort')
  throw new DOMException('The caller left', 'AbortError')
})

const origin = await app.listen({ host: '127.0.0.1', port: 0 })
serveParent(Number(new URL(origin).port), (): Tally => {
  globalThis.gc?.()
  const once = linesFor.reduce((sum, count) => sum + count, 0)
  return { heap: process.memoryUsage().heapUsed, once, extra }
})
