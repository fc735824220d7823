import type { PublicError } from 'fastify-error-boundary'
import mercurius, { type MercuriusOptions } from 'mercurius'

/** GraphQL's and Mercurius's own errors are meant for the caller, as is any with `extensions`. */
function isForCaller(cause: object): boolean {
  return 'extensions' in cause || ('code' in cause && String(cause.code).startsWith('MER_'))
}

export const errorFormatter: MercuriusOptions['errorFormatter'] = (result, context) => {
  // A query that the app runs itself has no reply.
  const { boundary } = context.reply?.request ?? context.app
  // One failure of a loader reaches each item that waited for it.
  const reported = new Map<unknown, PublicError>()
  const answers = result.errors.map((error) => {
    const { originalError: cause, path, locations } = error
    // With `jit`, the cause is whatever was thrown. Without, GraphQL wraps what is no Error.
    const fields = Object(cause) as object
    if (cause === undefined || isForCaller(fields)) {
      const { statusCode, response } = mercurius.defaultErrorFormatter({ errors: [error] }, context)
      return { statusCode, errors: response.errors ?? [] }
    }
    const thrown = 'thrownValue' in fields ? fields.thrownValue : cause
    const sent = reported.get(thrown) ?? boundary.report(cause)
    reported.set(thrown, sent)
    const { message, ...extensions } = sent
    const inResolver = Array.isArray(path)
    const statusCode = inResolver && !('statusCode' in fields) ? 200 : extensions.statusCode
    return {
      statusCode,
      errors: [{ message, extensions, ...(inResolver && { path, locations: locations ?? [] }) }],
    }
  })
  // As in Mercurius, an error sets the status only if it is alone and there is no data.
  const only = !result.data && answers.length === 1 ? answers[0] : undefined
  const errors = answers.flatMap((answer) => answer.errors)
  return { statusCode: only?.statusCode ?? 200, response: { data: result.data ?? null, errors } }
}
