import * as Sentry from '@sentry/node'
import type { ErrorPluginOptions } from 'fastify-error-boundary'

// For Sentry.init. Its own capture goes by the status before the boundary has decided.
export const integrations = [Sentry.fastifyIntegration({ shouldHandleError: () => false })]

export const onReport: ErrorPluginOptions['onReport'] = (_error, report) => {
  const { statusCode, code, correlationId, safeError } = report
  if (statusCode >= 500)
    Sentry.captureException(safeError, { tags: { statusCode, code, correlationId } })
}
