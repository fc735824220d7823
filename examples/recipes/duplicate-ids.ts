import type { ErrorPluginOptions } from 'fastify-error-boundary'

// The database gives out these ids, so a duplicate is never the caller's doing.
export const logFailures: ErrorPluginOptions['logFailures'] = (report) => {
  // Reading `safeError` builds it, so other failures leave first.
  if (report.statusCode !== 409) return undefined
  for (let error: unknown = report.safeError; error instanceof Error; error = error.cause)
    if ('constraint' in error && String(error.constraint).endsWith('_pkey')) return 'error'
  return undefined
}
