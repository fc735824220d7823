import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import fp from 'fastify-plugin'
import type { ErrorPluginOptions } from '../../types/plugin.js'
import { warnIfDebug } from '../boundary/boundary.js'
import { builtIn } from '../errors/definition.js'
import { create } from '../errors/factory.js'
import { decorateInstance, decorateReply, decorateRequest } from './decorators.js'
import { setErrorHandlers } from './handler.js'
import { pathOf } from './request-place.js'
import { bodySchema } from './schemas.js'
import { compileSetup } from './setup.js'

function handleUnknownRoutes(fastify: FastifyInstance): void {
  try {
    fastify.setNotFoundHandler((request, reply) => {
      // It gets no stack, which would only point here.
      const message = `Route ${request.method}:${pathOf(request)} not found`
      void reply.send(create(builtIn('ROUTE_NOT_FOUND'), message))
    })
  } catch {
    // The app set its own earlier. Fastify offers no way to ask but to try.
  }
}

// eslint-disable-next-line @typescript-eslint/require-await -- so that a throw fails start-up cleanly
const plugin: FastifyPluginAsync<ErrorPluginOptions> = async (fastify, options) => {
  const setup = compileSetup(options)
  warnIfDebug(setup.policy, fastify.log)
  decorateInstance(fastify, setup)
  decorateRequest(fastify, setup)
  decorateReply(fastify)
  setErrorHandlers(fastify, setup)
  if (options.notFound !== false) handleUnknownRoutes(fastify)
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
