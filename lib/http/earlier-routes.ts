import type { FastifyInstance } from 'fastify'
import { warn } from '../log/warn.js'

const MAX_NAMED = 3
const INDENT = 4

// A route's line in the tree that Fastify prints. Its error handler is on the line below.
const ROUTE = /^([│├└─ ]+)(.*?)(?: \(([A-Z, -]+)\).*)?$/

/** The routes whose failures go to Fastify's own handler. Only the printed tree tells. */
function unguardedRoutes(fastify: FastifyInstance): string[] {
  const lines = fastify
    .printRoutes({ commonPrefix: false, includeMeta: ['errorHandler'] })
    .split('\n')
  const segments: string[] = []
  return lines.flatMap((line, at) => {
    const [, indent = '', segment = '', methods] = ROUTE.exec(line) ?? []
    if (indent.includes('─')) segments.splice(indent.length / INDENT - 1, Infinity, segment)
    // @fastify/cors adds a route for preflights, which runs none of the app's handlers.
    if (!methods || methods === 'OPTIONS' || methods === 'HEAD') return []
    const isUnguarded = lines[at + 1]?.includes('"defaultErrorHandler()"')
    return isUnguarded ? [`${methods.replace(', HEAD', '')} ${segments.join('')}`] : []
  })
}

/** Warns of routes that were declared before the plugin was registered at the root. */
export function watchEarlierRoutes(fastify: FastifyInstance): void {
  const isRoot = !('register' in Object.getPrototypeOf(fastify))
  if (!isRoot || !fastify.printRoutes().includes('─')) return
  // Routes that follow a registration which was not awaited exist already, but get our handler later.
  fastify.addHook('onReady', (done) => {
    const routes = unguardedRoutes(fastify)
    if (routes.length > 0) {
      const more = routes.length > MAX_NAMED ? ` and ${String(routes.length - MAX_NAMED)} more` : ''
      warn(
        fastify.log,
        `these routes were declared before the plugin, so they send the raw message of any error: ${routes.slice(0, MAX_NAMED).join('; ')}${more}. Register the plugin first`,
      )
    }
    done()
  })
}
