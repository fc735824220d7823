import type { ErrorPluginOptions } from 'fastify-error-boundary'

export const onReport: ErrorPluginOptions['onReport'] = (_error, report) => {
  if (report.logLevel === 'info') report.request?.log.warn({ err: report.safeError })
}
