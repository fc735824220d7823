import type { FastifyInstance, FastifyRequest } from 'fastify'
import { read, readPath } from '../values/read.js'

/** The value of one constraint for a request, as the router works it out. */
function derive(name: string, { raw, server }: FastifyRequest): unknown {
  const { initialConfig } = server
  const strategy =
    readPath(initialConfig, 'routerOptions', 'constraints', name) ??
    readPath(initialConfig, 'constraints', name)
  const own = read(strategy, 'deriveConstraint')
  // With a third parameter it is asynchronous.
  if (typeof own === 'function') return own.length < 3 ? own.call(strategy, raw) : undefined
  if (name === 'host') return raw.headers.host ?? raw.headers[':authority']
  return name === 'version' ? raw.headers['accept-version'] : undefined
}

/** Returns a way to list the other methods of an unmatched request's path. It is empty for a 404. */
export function allowedMethods(fastify: FastifyInstance): (request: FastifyRequest) => string[] {
  // The router derives only the constraints that some route has.
  const inUse = new Set<string>()
  fastify.addHook('onRoute', ({ constraints = {} }) => {
    for (const name of Object.keys(constraints)) inUse.add(name)
  })
  return (request) => {
    const { url, server } = request
    const constraints = Object.fromEntries([...inUse].map((name) => [name, derive(name, request)]))
    const routes = server.supportedMethods.flatMap((method) => {
      const route: unknown = server.findRoute({
        method,
        url,
        ...(inUse.size > 0 && { constraints }),
      })
      return route ? [{ method, isWildcard: readPath(route, 'params', '*') !== undefined }] : []
    })
    // @fastify/cors answers OPTIONS on every path, which makes no path known.
    const isKnown = routes.some(({ method, isWildcard }) => method !== 'OPTIONS' || !isWildcard)
    const methods = routes.map(({ method }) => method).sort()
    // If its own method has a route, that route called `reply.callNotFound()`.
    return isKnown && !methods.includes(request.method) ? methods : []
  }
}
