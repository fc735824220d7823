import type { ErrorPluginOptions } from 'fastify-error-boundary'

// The database gives out these ids, so a duplicate is never the caller's doing.
export const logFailures: ErrorPluginOptions['logFailures'] = ({ statusCode, safeError }) => {
  for (
    let error: unknown = safeError;
    statusCode === 409 && error instanceof Error;
    error = error.cause
  )
    if ('constraint' in error && String(error.constraint).endsWith('_pkey')) return 'error'
  return undefined
}
