import type { FastifyError } from 'fastify'
import { httpErrors, isAppError, type Format } from 'fastify-error-boundary'

export const format: Format = {
  routeSchemas: true,
  body({ statusCode, code, error, message }, _request, thrown) {
    const own = Object(thrown) as Partial<FastifyError>
    if (own.validationContext && statusCode < 500)
      return { statusCode, code: own.code, error, message: own.message }
    // Fastify sends a code only where the error has one, and @fastify/sensible's have none.
    const isStock = isAppError(thrown, httpErrors.getHttpError(statusCode).code)
    return { statusCode, code: own.code === code && !isStock ? code : undefined, error, message }
  },
}
