import type { Retryable } from '../../types/errors.js'

const MAX_DELAY = 86_400

/** A source of retry settings: a `retryableCodes` rule or a catalog entry. */
interface RetrySource {
  readonly retryable?: Retryable | undefined
  readonly retryAfter?: number | undefined
}

const BY_STATUS = new Map<number, Retryable>([
  [408, true],
  [425, true],
  [429, true],
  [503, true],
  [500, 'idempotent'],
  [502, 'idempotent'],
  [504, 'idempotent'],
])

export function retryableByStatus(statusCode: number): Retryable {
  return BY_STATUS.get(statusCode) ?? false
}

/**
 * A delay alone turns `false` into `true`, but leaves `'idempotent'` as it is: setting a delay for
 * timeouts must not make payments repeatable.
 */
export function retryableFrom(source: RetrySource | undefined, fallback: Retryable): Retryable {
  return source?.retryable ?? (fallback || source?.retryAfter !== undefined)
}

/** Two sources as one, in which what the first states wins. */
export function firstOf(first?: RetrySource, second?: RetrySource): RetrySource | undefined {
  if (first?.retryable === undefined && first?.retryAfter === undefined) return second
  return {
    retryable:
      second?.retryable === undefined ? first.retryable : retryableFrom(first, second.retryable),
    retryAfter: first.retryAfter ?? second?.retryAfter,
  }
}

/** `Retry-After`'s value. Zero invites a tight loop, and a huge one overflows clients' timers. */
export function wholeSeconds(delay: number): number {
  return Math.min(Math.max(Math.ceil(delay), 1), MAX_DELAY)
}

/** `retry-after-ms`'s value, when whole seconds would round the delay. */
export function exactMilliseconds(delay: number): number | undefined {
  const isRounded = delay > 0 && delay < MAX_DELAY && !Number.isInteger(delay)
  return isRounded ? Math.max(Math.round(delay * 1000), 1) : undefined
}
