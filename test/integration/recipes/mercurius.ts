import { GraphQLError } from 'graphql'
import type { MercuriusOptions } from 'mercurius'

export const errorFormatter: MercuriusOptions['errorFormatter'] = (result, context) => {
  const { boundary } = context.reply.request
  const errors = result.errors.flatMap((error) => {
    const { originalError: cause, path, locations } = error
    // GraphQL's own errors are about the query, and are meant for its author.
    if (!path && (!cause || cause instanceof GraphQLError)) return error.toJSON()
    if (isInvalidQuery(cause)) return cause.errors.map((one) => one.toJSON())
    const { message, ...extensions } = boundary.report(cause ?? error)
    return { message, extensions, ...(path && locations && { path, locations }) }
  })
  const statusCode = result.errors.some(({ path }) => path) ? 200 : 400
  return { statusCode, response: { data: result.data ?? null, errors } }
}

function isInvalidQuery(error: Error | undefined): error is Error & { errors: GraphQLError[] } {
  return error !== undefined && 'code' in error && error.code === 'MER_ERR_GQL_VALIDATION'
}
