import type { LogLevel, Origin, Retryable } from '../../types/errors.js'
import type { PublicError } from '../../types/wire.js'
import { forStatus, ISSUES } from '../errors/definition.js'
import type { Failure } from '../failure/failure.js'
import type { Place } from '../failure/place.js'
import { isOutage } from '../recognise/chosen-status.js'
import { publicDetails } from '../schema/details.js'
import { LIMITS } from '../values/limits.js'
import { fit } from '../values/text.js'
import { answerFor, type Answer } from './answer.js'
import { originOf } from './origin.js'
import type { Policy } from './policy.js'
import { decideRetry, wholeSeconds, withJitter } from './retry.js'

/** Everything decided about one failure. Only `sent` and `failure.headers` may leave the process. */
export interface Decision {
  failure: Failure
  policy: Policy
  place: Place
  sent: PublicError
  /** Before the place said whether it is idempotent. */
  retryable: Retryable
  /** In seconds, not rounded; only if the failure is retryable. */
  wait: number | undefined
  /** The same with jitter, as it is sent. */
  delay: number | undefined
  origin: Origin
  isOperational: boolean
  /** `statusMap` names the error itself. */
  isExpected: boolean
  /** Someone has to look into it: a 5xx, or a 4xx above a bug, an outage, a 5xx or a failed disposal. */
  isSerious: boolean
  logLevel: LogLevel | 'silent'
}

function adviceOnRepeat({ deciders, translated }: Failure): string {
  // No message of an unlisted class is sent, whatever it says.
  const first =
    deciders[0]?.isUnlisted && !translated ? 'throw a class that ownErrors names. Then ' : ''
  return `message was not sent: it repeats the private message of a cause. To send it, ${first}leave the cause's out of it, or set expose: true`
}

function messageFor(failure: Failure, answer: Answer): string {
  const { message, expose, repeatsCause, notes } = failure
  if (repeatsCause && answer.statusCode < 500 && !answer.fixedMessage)
    notes.add(adviceOnRepeat(failure))
  // A message that was written under a 5xx stays private under the 4xx that it is mapped to.
  const isPublic = expose ?? (answer.statusCode < 500 && (answer.statusBefore ?? 500) < 500)
  const whole = answer.fixedMessage ?? ((isPublic && message) || answer.stockMessage)
  const fitted = fit(whole, LIMITS.message)
  if (fitted !== whole) notes.add(`message was cut to ${String(LIMITS.message)} bytes`)
  return fitted
}

function detailsFor({ issues, details, notes }: Failure, { schema }: Answer): unknown {
  // Issues that we built ourselves are within their schema and the limits already.
  if (issues && (schema ?? ISSUES) === ISSUES) return { issues }
  return publicDetails(issues ? { issues } : details, schema, notes)
}

/** Whether a 4xx has a failure under it that is not the caller's doing. */
function hidesFailure({ code, chain, translated }: Failure, place: Place): boolean {
  // A caller who hangs up or sends no HTTP gives the same errors as a dependency that does.
  if (code === 'CLIENT_CLOSED_REQUEST' || place.origin === 'caller') return false
  return chain.some((link, at) => {
    const { facts, status = 0, isRemoteWrapper } = link
    if (link.isSuppressor) return true
    if (facts) return facts.origin === 'bug' || isOutage(link)
    if (at > 0) return status >= 500
    // The thrown error's own 5xx is no failure once the options have made a 4xx of it.
    return isRemoteWrapper && !translated
  })
}

/** Applies the policy to a failure. It has no effects but its notes. */
export function decide(failure: Failure, policy: Policy, place: Place): Decision {
  const { notes } = failure
  const answer = answerFor(failure, policy)
  const { statusCode, code } = answer
  // A 408 is how apps report their own timeout, and the work may well have gone on.
  const timedOut = statusCode === 408 || answer.statusBefore === 408
  const retryable = decideRetry(failure, answer, failure.mayHaveWorked || timedOut)
  const shouldRetry = retryable === 'idempotent' ? place.isIdempotent(notes) : retryable
  const wait = shouldRetry
    ? (failure.retryAfter ?? place.replyDelay?.(notes) ?? answer.retryAfter ?? policy.retryAfter)
    : undefined
  const delay = wait === undefined ? undefined : withJitter(wait, policy.retryJitter)

  const message = messageFor(failure, answer)
  // Built key by key, in the order that they are sent; the rest follow below.
  const sent = { statusCode, code, error: forStatus(statusCode).message, message } as PublicError
  const details = detailsFor(failure, answer)
  if (details !== undefined) sent.details = details
  sent.retryable = shouldRetry
  if (delay !== undefined) sent.retryAfter = wholeSeconds(delay)
  sent.correlationId = place.correlationId
  const isOperational = failure.isOperational || answer.isExpected
  const origin = place.origin ?? originOf(failure, statusCode, isOperational)
  const isFromCatalog = failure.hasDefaultStatus && statusCode !== failure.statusCode
  if (failure.advice && !answer.isExpected && !isFromCatalog) notes.add(failure.advice)
  const isSerious = statusCode >= 500 || hidesFailure(failure, place)
  const logLevel = answer.logLevel ?? (statusCode >= 500 ? 'error' : isSerious ? 'warn' : 'info')
  return {
    failure,
    policy,
    place,
    sent,
    retryable,
    wait,
    delay,
    origin,
    isOperational,
    isExpected: answer.isExpected,
    isSerious,
    logLevel,
  }
}
