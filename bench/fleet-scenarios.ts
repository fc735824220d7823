import { setTimeout as sleep } from 'node:timers/promises'
import type { FastifyInstance } from 'fastify'
import { serve, successes, type Stack } from './fleet-services.js'

type Fault = (app: FastifyInstance) => unknown

const REQUESTS = 1000

export const busy: Fault = (app) => app.httpErrors.serviceUnavailable()
export const bug: Fault = () => (JSON.parse('null') as { total: number }).total
export const saysNo: Fault = (app) =>
  Object.assign(app.httpErrors.serviceUnavailable(), { retryable: false })

/** How many calls reach the last of `depth` services in a row, for one request to the first. */
export async function chain(stack: Stack, depth: number, fault: Fault): Promise<number> {
  let calls = 0
  let url = await serve(stack, ({ server }) => {
    calls++
    throw fault(server)
  })
  for (let level = 1; level < depth; level++) {
    const [below, call] = [url, stack.client()]
    url = await serve(stack, () => call(below))
  }
  await successes(1, 1, () => stack.client()(url))
  return calls
}

/** Calls per request in a total outage, and the calls that one failing request makes after it. */
export async function outage(stack: Stack): Promise<[during: number, after: number]> {
  let [calls, isDown] = [0, true]
  const url = await serve(stack, ({ server }) => (calls++, isDown ? busy(server) : 'ok'))
  const call = stack.client()
  await successes(REQUESTS, 20, () => call(url))
  const during = calls / REQUESTS
  isDown = false
  await successes(20, 1, () => call(url))
  ;[calls, isDown] = [0, true]
  await successes(1, 1, () => call(url))
  return [during, calls]
}

/** The percentage of requests that succeed when one call in twenty fails. */
export async function flaky(stack: Stack): Promise<number> {
  const url = await serve(stack, ({ server }) => (Math.random() < 0.05 ? busy(server) : 'ok'))
  const call = stack.client()
  return (await successes(4 * REQUESTS, 20, () => call(url))) / (0.04 * REQUESTS)
}

/** The percentage of clients that come back in the busiest second, after they failed together. */
export async function herd(stack: Stack): Promise<number> {
  const returns: number[] = []
  const url = await serve(
    stack,
    (request, reply) => {
      if (request.url === '/again') return String(returns.push(performance.now()))
      reply.header('retry-after', 1)
      return busy(request.server)
    },
    { retryJitter: 10 },
  )
  const delays: number[] = []
  await successes(REQUESTS, 50, async () => {
    const response = await fetch(url)
    await response.text()
    delays.push(Number(response.headers.get('retry-after')) * 1000)
  })
  const start = performance.now()
  await Promise.all(delays.map(async (ms) => (await sleep(ms), await fetch(`${url}/again`)).text()))
  // A timer may fire a little early, so each second starts just before its mark.
  const seconds = returns.map((time) => Math.floor((time - start + 20) / 1000))
  const counts = [...new Set(seconds)].map((one) => seconds.filter((it) => it === one).length)
  return (Math.max(...counts) * 100) / REQUESTS
}

/** How many POSTs were written twice, and how many were written at all, of 900 that meet a fault. */
export async function writes(stack: Stack): Promise<[twice: number, written: number]> {
  const attempts = new Map<string, number>()
  const rows: string[] = []
  const ledger = await serve(stack, ({ url, raw }) => {
    rows.push(url)
    if (!url.startsWith('/during') || attempts.get(url) !== 1) return 'ok'
    raw.socket.destroy()
    return undefined
  })
  const write = stack.client()
  const failAfter = (app: FastifyInstance): void => {
    app.addHook('onSend', async ({ url }, { statusCode }) => {
      await Promise.resolve()
      if (url.startsWith('/after') && attempts.get(url) === 1 && statusCode === 200) throw busy(app)
    })
  }
  const origin = await serve(
    stack,
    async ({ url, server }) => {
      attempts.set(url, (attempts.get(url) ?? 0) + 1)
      if (url.startsWith('/before') && attempts.get(url) === 1) throw busy(server)
      await write(ledger + url, 'POST').catch((cause: unknown) => {
        throw Object.assign(server.httpErrors.serviceUnavailable(), { cause })
      })
      return 'ok'
    },
    {},
    failAfter,
  )
  const moments = ['before', 'during', 'after']
  // A client each, so that no budget hides a wrong hint.
  await successes(900, 10, (n) =>
    stack.client()(`${origin}/${String(moments[n % 3])}/${String(n)}`, 'POST'),
  )
  return [rows.length - new Set(rows).size, new Set(rows).size]
}

/** How many POSTs were written twice, of 300 that write and then redirect to a page that is busy. */
export async function redirectedWrites(stack: Stack): Promise<[twice: number, written: number]> {
  const rows: string[] = []
  const origin = await serve(stack, ({ url, server }, reply) => {
    if (url === '/receipt') return busy(server)
    return reply.redirect('/receipt', rows.push(url) % 2 ? 302 : 303)
  })
  await successes(300, 10, (n) => stack.client()(`${origin}/${String(n)}`, 'POST'))
  return [rows.length - new Set(rows).size, new Set(rows).size]
}
