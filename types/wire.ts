import type { Retryable } from './errors.js'

/** All that a caller may see of a failure. It is also the default response body. */
export interface PublicError<Code extends string = string, Details = unknown> {
  statusCode: number
  code: Code
  /** The status's reason phrase. */
  error: string
  message: string
  details?: Details
  retryable: boolean
  /** Whole seconds, when `retryable` is true. */
  retryAfter?: number
  correlationId: string
  /** With the `debug` option: the real error, with its stack and causes. */
  debug?: unknown
}

/** One code as the app answers it, after `statusMap`, `messages` and `retryableCodes`. */
export interface CatalogCode {
  code: string
  statusCode: number
  message: string
  retryable: Retryable
  /** Seconds, unless `retryable` is false. */
  retryAfter?: number
  description?: string
  /** JSON Schema. */
  details?: object
  /** False for the app's own codes. */
  builtIn: boolean
}

/** What `fastify.errorCatalog()` returns: plain JSON, sorted by code, made to be stored. */
export interface ErrorCatalog {
  /** The version of this format. */
  version: 1
  errors: CatalogCode[]
}
