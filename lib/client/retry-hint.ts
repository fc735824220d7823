/** `Headers`, or a plain object with names in any letter case. */
type HeaderSource = { get(name: string): unknown } | Readonly<Record<string, unknown>>

export interface RetryHint {
  /** From `x-should-retry`; `undefined` if the server did not say. */
  retryable: boolean | undefined
  /** From `retry-after-ms` or `Retry-After`, at most a day; `undefined` if absent or junk. */
  delayMs: number | undefined
  /** From `x-retry-spent`: a service below has retried already, so do not retry at once. */
  spent?: true
}

/** Marks an error that `withRetries` threw after it had retried, or was out of budget. */
export const SPENT = /* @__PURE__ */ Symbol.for('fastify-error-boundary.spent')

/** The methods that are safe to repeat. */
export const IDEMPOTENT = /^(GET|HEAD|OPTIONS|PUT|DELETE|QUERY|TRACE)$/i

/** The statuses of temporary failures. */
export const TRANSIENT_STATUSES: readonly unknown[] = [408, 425, 429, 500, 502, 503, 504]

const DAY_MS = 86_400_000
const NUMBER = /^\d+(\.\d+)?$/
// Date.parse would also take `1 2`. Each of HTTP's three date forms has a weekday and a time.
const HTTP_DATE = /^[A-Z][a-z]{2}.{6,24} \d\d:\d\d:\d\d (GMT|\d{4})$/

function hasGet(headers: object): headers is { get(name: string): unknown } {
  return 'get' in headers && typeof headers.get === 'function'
}

/** A header's first value, or `''`. */
export function readHeader(headers: HeaderSource | null | undefined, name: string): string {
  if (!headers || typeof headers !== 'object') return ''
  const found: unknown = hasGet(headers)
    ? headers.get(name)
    : Object.entries(headers).find(([key]) => key.toLowerCase() === name)?.[1]
  const value: unknown = Array.isArray(found) ? found[0] : found
  return ['string', 'number', 'boolean'].includes(typeof value) ? String(value).trim() : ''
}

function readDelay(headers: HeaderSource | null | undefined): number {
  const exact = readHeader(headers, 'retry-after-ms')
  if (NUMBER.test(exact)) return Number(exact)
  const after = readHeader(headers, 'retry-after')
  if (NUMBER.test(after)) return Number(after) * 1000
  // One of the forms names no zone, and means GMT.
  return HTTP_DATE.test(after) ? Date.parse(after.replace(/( GMT)?$/, ' GMT')) - Date.now() : NaN
}

/**
 * Reads whether and when to retry from a response's headers, ours or any other server's.
 *
 * @example
 * const { retryable, delayMs = 1000 } = readRetryHint(response.headers)
 */
export function readRetryHint(headers: HeaderSource | null | undefined): RetryHint {
  const answer = readHeader(headers, 'x-should-retry').toLowerCase()
  const delay = readDelay(headers)
  return {
    retryable: answer === 'true' ? true : answer === 'false' ? false : undefined,
    delayMs: Number.isNaN(delay) ? undefined : Math.min(Math.max(Math.round(delay), 0), DAY_MS),
    ...(readHeader(headers, 'x-retry-spent').toLowerCase() === 'true' && { spent: true }),
  }
}
