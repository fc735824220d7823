import type { FastifyInstance } from 'fastify'
import { z } from 'zod'

// The plugin has the options { responseSchema: z.fromJSONSchema, sharedSchemaId: 'HttpError' }.
export const orderResponses = (app: FastifyInstance) => ({
  200: z.object({ id: z.string() }),
  ...app.errorResponses('NOT_FOUND', 'VALIDATION_ERROR'),
  default: z.fromJSONSchema(app.getSchema('HttpError') as Record<string, unknown>),
})
