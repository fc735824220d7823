import type { Retryable } from '../../types/errors.js'
import { TRANSIENT_STATUSES } from '../client/retry-hint.js'
import type { Failure } from '../failure/failure.js'
import { hasUnknownOutcome, UNKNOWN_OUTCOME_CODES } from '../failure/status.js'
import type { Answer } from './answer.js'

const MAX_DELAY = 86_400

/**
 * Whether a failure is worth another try. This is the whole decision, top to bottom. The catalog
 * shows it for a code alone, where nothing says that work was done.
 */
export function decideRetry(failure: Failure, answer: Answer, mayHaveWorked: boolean): Retryable {
  const { code, statusCode, statusBefore } = answer

  // 1. What the app stated is kept.
  const stated = failure.retryable ?? answer.retryable
  if (stated !== undefined) return stated

  // 2. A bug or a permanent failure would only happen again, unless the app gave its 4xx a delay.
  const hasDelay = answer.retryAfter !== undefined
  const isPermanent = failure.origin === 'bug' || failure.isTransient === false
  if (isPermanent && (statusCode >= 500 || !hasDelay)) return false

  // 3. Otherwise the status, the code or a delay says whether it is temporary.
  const isTransient =
    TRANSIENT_STATUSES.includes(statusCode) || UNKNOWN_OUTCOME_CODES.includes(code) || hasDelay
  if (!isTransient) return false

  // 4. Work that may be done is repeated only where that is safe.
  const isUnknown =
    hasUnknownOutcome(statusCode, code) || hasUnknownOutcome(statusBefore, failure.code)
  return mayHaveWorked || isUnknown ? 'idempotent' : true
}

/** Spreads out the clients that failed together. A time that has passed counts as now. */
export function withJitter(delay: number, jitter: number): number {
  return jitter === 0 ? delay : Math.max(delay, 0) + Math.random() * jitter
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
