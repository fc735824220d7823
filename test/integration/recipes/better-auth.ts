import { isAPIError } from 'better-auth/api'
import { httpErrors, type Translator } from 'fastify-error-boundary'

export const authErrors: Translator = (error) => {
  if (!isAPIError(error) || error.statusCode < 400) return undefined
  const { statusCode, message, body, headers } = error
  return httpErrors.createError(statusCode, message, { code: body?.code, headers, cause: error })
}
