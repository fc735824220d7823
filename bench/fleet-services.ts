import sensible from '@fastify/sensible'
import Fastify, { type FastifyInstance, type RouteHandlerMethod } from 'fastify'
import errorPlugin, { type ErrorPluginOptions } from 'fastify-error-boundary'
import { readError, withRetries } from 'fastify-error-boundary/client'
import got from 'got'

export type Call = (url: string, method?: 'GET' | 'POST') => Promise<unknown>

/** A plugin for the servers, and the client that goes with it. */
export interface Stack {
  name: string
  install(app: FastifyInstance, options: ErrorPluginOptions): PromiseLike<unknown>
  client(): Call
}

export const OURS: Stack = {
  name: 'fastify-error-boundary, withRetries',
  // These services fail on purpose and have no logger, which the plugin would otherwise warn of.
  install: (app, options) =>
    app.register(errorPlugin, { retryAfter: 0.005, onReport: () => undefined, ...options }),
  client() {
    const retrying = withRetries(fetch)
    return async (url, method = 'GET') => {
      const response = await retrying(url, { method })
      if (!response.ok) throw await readError(response)
      return response.text()
    }
  },
}

export const BASELINE: Stack = {
  name: '@fastify/sensible, got',
  install: (app) => app.register(sensible),
  // got's own rules say whether to retry. Only the wait is shortened, as ours is above.
  client:
    () =>
    (url, method = 'GET') =>
      got(url, { method, retry: { calculateDelay: ({ computedValue }) => computedValue && 5 } }),
}

const running: FastifyInstance[] = []

/** Starts a service on loopback, and gives its URL. */
export async function serve(
  stack: Stack,
  handler: RouteHandlerMethod,
  options: ErrorPluginOptions = {},
  extend?: (app: FastifyInstance) => void,
): Promise<string> {
  const app = Fastify({ forceCloseConnections: true })
  running.push(app)
  await stack.install(app, options)
  extend?.(app)
  app.all('/*', handler)
  return app.listen({ host: '127.0.0.1', port: 0, backlog: 2048 })
}

export async function stopAll(): Promise<void> {
  await Promise.all(running.splice(0).map((app) => app.close()))
}

/** Makes `count` requests, `width` at a time, and counts those that succeed. */
export async function successes(
  count: number,
  width: number,
  request: (index: number) => Promise<unknown>,
): Promise<number> {
  let [next, good] = [0, 0]
  const work = async (): Promise<void> => {
    while (next < count) {
      const [{ status }] = await Promise.allSettled([request(next++)])
      if (status === 'fulfilled') good++
    }
  }
  await Promise.all(Array.from({ length: width }, work))
  return good
}
