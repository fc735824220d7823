import { isBoom } from '@hapi/boom'
import type { Format } from 'fastify-error-boundary'

// Boom's payload has its message for every status but 500, where this plugin masks every 5xx.
export const format: Format = {
  body: (error, _request, thrown) =>
    isBoom(thrown) && thrown.output.statusCode === error.statusCode
      ? thrown.output.payload
      : { statusCode: error.statusCode, error: error.error, message: error.message },
}
