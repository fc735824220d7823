import { defineErrors } from 'fastify-error-boundary'

export const quiet = defineErrors({
  ROUTE_NOT_FOUND: { statusCode: 404, message: 'Route not found', logLevel: 'silent' },
  NOT_FOUND: { statusCode: 404, message: 'Not Found', logLevel: 'debug' },
})
