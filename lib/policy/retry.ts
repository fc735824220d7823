import type { Retryable } from '../../types/errors.js'
import type { Failure } from '../failure/failure.js'
import { hasUnknownOutcome } from '../recognise/work.js'
import type { Answer } from './answer.js'

const MAX_DELAY = 86_400

const BY_STATUS = new Map<number, Retryable>([
  [408, true],
  [425, true],
  [429, true],
  [503, true],
  [500, 'idempotent'],
  [502, 'idempotent'],
  [504, 'idempotent'],
])

const BY_CODE = new Map<string, Retryable>([
  ['DATABASE_CONNECTION_FAILED', 'idempotent'],
  ['EXTERNAL_TIMEOUT', 'idempotent'],
])

/** Whether a failure is worth another try. This is the whole decision, top to bottom. */
export function decideRetry(failure: Failure, answer: Answer): Retryable {
  const { code, statusCode, statusBefore } = answer

  // 1. What the app stated stands.
  const stated = failure.retryable ?? answer.retryable
  if (stated !== undefined) return stated

  // 2. A bug or a lasting failure would only happen again. No delay lifts a 5xx out of this.
  const hasDelay = answer.retryAfter !== undefined
  if (failure.isTransient === false && (statusCode >= 500 || !hasDelay)) return false

  // 3. By status. A delay says that the failure is transient.
  const usual = BY_CODE.get(code) ?? BY_STATUS.get(statusCode) ?? hasDelay

  // 4. Work that may be done is repeated only where that is safe.
  const mayHaveWorked = failure.mayHaveWorked || hasUnknownOutcome(statusBefore, failure.code)
  return usual === true && mayHaveWorked ? 'idempotent' : usual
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
