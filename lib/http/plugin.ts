import type { FastifyPluginAsync } from 'fastify'
import fp from 'fastify-plugin'
import type { ErrorPluginOptions } from '../../types/plugin.js'
import { warnIfDebug } from '../boundary/boundary.js'
import { configError } from '../checks/check.js'
import { warn } from '../log/warn.js'
import { decorateInstance, decorateReply, decorateRequest } from './decorators.js'
import { watchEarlierRoutes } from './earlier-routes.js'
import { setErrorHandlers } from './handler.js'
import { ownOptions } from './plugin-options.js'
import { watchReplies } from './reply-watch.js'
import { bodySchema } from './schemas.js'
import { compileSetup, OPTION_NAMES, SETUP } from './setup.js'
import { handleUnknownRoutes } from './unknown-route.js'

const TWICE =
  'the plugin is registered twice in one scope. Register it once with all its options, or put the second registration in a child scope with `notFound: false`'

// eslint-disable-next-line @typescript-eslint/require-await -- so that a throw fails start-up cleanly
const plugin: FastifyPluginAsync<ErrorPluginOptions> = async (fastify, options) => {
  const own = ownOptions(options, OPTION_NAMES, fastify.log)
  if (Object.hasOwn(fastify, SETUP)) {
    // Going on would drop options that may be what keeps a secret out of the log.
    if (Object.keys(own).length > 0) throw configError(TWICE)
    warn(fastify.log, TWICE)
    return
  }
  const setup = compileSetup(own)
  warnIfDebug(setup.policy, fastify.log)
  decorateInstance(fastify, setup)
  decorateRequest(fastify, setup)
  decorateReply(fastify)
  watchReplies(fastify)
  setErrorHandlers(fastify, setup)
  handleUnknownRoutes(fastify, setup)
  watchEarlierRoutes(fastify)
  if (options.sharedSchemaId)
    fastify.addSchema({ $id: options.sharedSchemaId, ...bodySchema(setup) })
}

/**
 * Gives every failure the right status, a body that leaks nothing, retry hints and one log line.
 * Register it before your routes.
 *
 * @example
 * await fastify.register(errorPlugin, { errors, ownErrors: [DomainError] })
 */
export const errorPlugin = fp(plugin, { name: 'fastify-error-boundary', fastify: '5.x' })
