import type { FastifyInstance } from 'fastify'
import type { ErrorPluginOptions } from '../../types/plugin.js'
import { builtIn } from '../errors/definition.js'
import { create } from '../errors/factory.js'
import { configError } from '../checks/check.js'
import { allowedMethods } from './allowed-methods.js'
import { handleError } from './handler.js'
import { pathOf } from './request-place.js'
import type { Setup } from './setup.js'

/** Whether our not-found handler could be set. */
function setHandler(fastify: FastifyInstance, setup: Setup, methodNotAllowed: boolean): boolean {
  const methodsFor = methodNotAllowed ? allowedMethods(fastify) : undefined
  try {
    fastify.setNotFoundHandler((request, reply) => {
      const route = `${request.method}:${pathOf(request)}`
      const allow = methodsFor?.(request) ?? []
      // The error gets no stack, which would only point here. As in Fastify, `onError` is not run.
      const error =
        allow.length > 0
          ? create(builtIn('METHOD_NOT_ALLOWED'), `Route ${route} is not allowed`, {
              headers: { allow },
            })
          : create(builtIn('ROUTE_NOT_FOUND'), `Route ${route} not found`)
      handleError(setup, error, request, reply)
    })
    return true
  } catch {
    // The app set its own earlier. Fastify offers no way to ask but to try.
    return false
  }
}

export function handleUnknownRoutes(
  fastify: FastifyInstance,
  setup: Setup,
  { notFound = true, methodNotAllowed = false }: ErrorPluginOptions,
): void {
  const isOurs = notFound && setHandler(fastify, setup, methodNotAllowed)
  if (isOurs || !methodNotAllowed) return
  throw configError(
    "options.methodNotAllowed needs this plugin's not-found handler, but the app has its own",
  )
}
