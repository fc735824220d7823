import type { ErrorPluginOptions } from 'fastify-error-boundary'

export const logFailures: ErrorPluginOptions['logFailures'] = ({ statusCode }) => {
  if (statusCode === 404) return 'silent'
  return statusCode < 500 ? 'warn' : undefined
}
