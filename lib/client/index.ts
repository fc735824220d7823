export type { ResponseLike } from './read-body.js'
export { ApiError, readError, type ApiErrorOf } from './read-error.js'
export { readRetryHint, type RetryHint } from './retry-hint.js'
export { withRetries, type RetryOptions } from './with-retries.js'
