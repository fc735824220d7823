import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import fp from 'fastify-plugin'
import type { ErrorPluginOptions } from '../../types/plugin.js'
import { warnIfDebug } from '../boundary/boundary.js'
import { builtIn } from '../errors/definition.js'
import { create } from '../errors/factory.js'
import { decorateInstance, decorateReply, decorateRequest } from './decorators.js'
import { handleError, setErrorHandlers } from './handler.js'
import { ownOptions } from './plugin-options.js'
import { watchReplies } from './reply-watch.js'
import { pathOf } from './request-place.js'
import { bodySchema } from './schemas.js'
import { compileSetup, OPTION_NAMES, type Setup } from './setup.js'

function handleUnknownRoutes(fastify: FastifyInstance, setup: Setup): void {
  try {
    fastify.setNotFoundHandler((request, reply) => {
      // It gets no stack, which would only point here, and no `onError` hook hears of it.
      const message = `Route ${request.method}:${pathOf(request)} not found`
      handleError(setup, create(builtIn('ROUTE_NOT_FOUND'), message), request, reply)
    })
  } catch {
    // The app set its own earlier. Fastify offers no way to ask but to try.
  }
}

// eslint-disable-next-line @typescript-eslint/require-await -- so that a throw fails start-up cleanly
const plugin: FastifyPluginAsync<ErrorPluginOptions> = async (fastify, options) => {
  const setup = compileSetup(ownOptions(options, OPTION_NAMES, fastify.log))
  warnIfDebug(setup.policy, fastify.log)
  decorateInstance(fastify, setup)
  decorateRequest(fastify, setup)
  decorateReply(fastify)
  watchReplies(fastify)
  setErrorHandlers(fastify, setup)
  if (options.notFound !== false) handleUnknownRoutes(fastify, setup)
  if (options.sharedSchemaId)
    fastify.addSchema({ $id: options.sharedSchemaId, ...bodySchema(setup) })
}

/**
 * Gives every failure the right status, a body that leaks nothing, retry hints and one log line.
 * Register it before your routes.
 *
 * @example
 * await fastify.register(errorPlugin, { errors, statusMap: { ENOENT: 'NOT_FOUND' } })
 */
export const errorPlugin = fp(plugin, { name: 'fastify-error-boundary', fastify: '5.x' })
