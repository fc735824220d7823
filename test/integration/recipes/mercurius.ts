import mercurius, { type MercuriusOptions } from 'mercurius'

/** GraphQL's and Mercurius's own errors are meant for the caller, as is any with `extensions`. */
function isForCaller(cause: Error): boolean {
  return 'extensions' in cause || ('code' in cause && String(cause.code).startsWith('MER_'))
}

export const errorFormatter: MercuriusOptions['errorFormatter'] = (result, context) => {
  // A query that the app runs itself has no reply.
  const { boundary } = context.reply?.request ?? context.app
  const answers = result.errors.map((error) => {
    const { originalError: cause, path, locations } = error
    if (!cause || isForCaller(cause)) {
      const { statusCode, response } = mercurius.defaultErrorFormatter({ errors: [error] }, context)
      return { statusCode, errors: response.errors ?? [] }
    }
    const { message, ...extensions } = boundary.report(cause)
    const inResolver = Array.isArray(path)
    const statusCode = inResolver && !('statusCode' in cause) ? 200 : extensions.statusCode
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
