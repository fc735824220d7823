import type { FastifyReply } from 'fastify'
import { httpErrors } from 'fastify-error-boundary'

/** For a catch block that answers 500. */
export function sendFailure(reply: FastifyReply, words: string, cause: unknown) {
  reply.request.boundary.report(httpErrors.internalServerError(words, { cause }))
  return reply.code(500).send({ success: false, error: words })
}

/** For an auth catch. A 401 on a plain Error gives way to a dependency's failure. */
export function sendRefusal(reply: FastifyReply, words: string, cause: unknown) {
  const refusal = Object.assign(new Error(words, { cause }), { statusCode: 401 })
  const { statusCode, message } = reply.request.boundary.report(refusal)
  const error = statusCode === 401 ? words : message
  return reply.code(statusCode).send({ success: false, error })
}
