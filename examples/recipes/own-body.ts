import { Type } from '@sinclair/typebox'
import type { FastifyInstance } from 'fastify'
import errorPlugin, { type Format } from 'fastify-error-boundary'

const ApiError = Type.Object({
  success: Type.Literal(false),
  message: Type.String(),
  url: Type.Optional(Type.String()),
})

/** Fastify's message for a request that fails its schema, such as `body/age must be integer`. */
function validationMessage(thrown: unknown): string | undefined {
  return thrown instanceof Error && 'validation' in thrown ? thrown.message : undefined
}

const format: Format<typeof ApiError> = {
  schema: ApiError,
  routeSchemas: true,
  body: (error, request, thrown) => ({
    success: false,
    // A response that fails its schema is a 500, and its message stays masked.
    message: (error.statusCode < 500 && validationMessage(thrown)) || error.message,
    ...(request && { url: request.url }),
  }),
}

export async function addUsers(app: FastifyInstance) {
  await app.register(errorPlugin, { format, sharedSchemaId: 'ApiError' })

  const body = Type.Object({ name: Type.String() })
  const response = { ...app.errorResponses('VALIDATION_ERROR'), default: { $ref: 'ApiError' } }
  app.post('/users', { schema: { body, response } }, (_request, reply) => reply.code(204).send())
}
