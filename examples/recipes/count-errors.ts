import type { ErrorPluginOptions } from 'fastify-error-boundary'

export const counts = new Map<string, number>()

export const onReport: ErrorPluginOptions['onReport'] = (_error, { code }) =>
  counts.set(code, (counts.get(code) ?? 0) + 1)
