import got from 'got'
import { readRetryHint } from 'fastify-error-boundary/client'

const LIMIT = 2
const SAFE = ['GET', 'HEAD', 'OPTIONS', 'PUT', 'DELETE']

export const api = got.extend({
  retry: {
    limit: LIMIT,
    // Let every method and status reach calculateDelay, where 0 means stop.
    enforceRetryRules: false,
    calculateDelay({ error, attemptCount, computedValue }) {
      const { retryable, spent, delayMs = 1000 } = readRetryHint(error.response?.headers)
      const isSafe = SAFE.includes(error.options.method)
      // After a redirect, the hint is about another request.
      if (spent || (!isSafe && error.request?.redirectUrls.length)) return 0
      if (retryable === undefined) return isSafe ? computedValue : 0
      return retryable && attemptCount <= LIMIT ? Math.max(delayMs, 1) : 0
    },
  },
})
