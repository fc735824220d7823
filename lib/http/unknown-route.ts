import type { FastifyInstance, FastifyRequest } from 'fastify'
import { configError } from '../checks/check.js'
import type { AppError } from '../errors/app-error.js'
import { builtIn } from '../errors/definition.js'
import { create } from '../errors/factory.js'
import { allowedMethods } from './allowed-methods.js'
import { handleError } from './handler.js'
import { pathOf } from './request-place.js'
import type { Setup } from './setup.js'

function errorFor(request: FastifyRequest, allow: string[] = []): AppError {
  const route = `Route ${request.method}:${pathOf(request)}`
  // The error gets no stack, which would only point here.
  return allow.length > 0
    ? create(builtIn('METHOD_NOT_ALLOWED'), `${route} is not allowed`, { headers: { allow } })
    : create(builtIn('ROUTE_NOT_FOUND'), `${route} not found`)
}

/** Whether our not-found handler could be set. As with Fastify's, `onError` is not run for it. */
function setHandler(fastify: FastifyInstance, setup: Setup): boolean {
  const methodsFor = setup.methodNotAllowed ? allowedMethods(fastify) : undefined
  try {
    fastify.setNotFoundHandler((request, reply) => {
      handleError(setup, errorFor(request, methodsFor?.(request)), request, reply)
    })
    return true
  } catch {
    // The app set its own earlier. Fastify offers no way to ask but to try.
    return false
  }
}

export function handleUnknownRoutes(fastify: FastifyInstance, setup: Setup): void {
  const isOurs = setup.notFound !== false && setHandler(fastify, setup)
  if (isOurs || !setup.methodNotAllowed) return
  throw configError(
    "options.methodNotAllowed needs this plugin's not-found handler, but the app has its own",
  )
}
