import type { Report } from '../../types/boundary.js'
import type { Decision } from '../policy/decide.js'
import { Cleaner } from '../redact/cleaner.js'
import { describeError, type LoggedError, type Stacks } from './error.js'
import { toError } from './safe-error.js'

/** The thrown error with its causes and all their stacks, as it may be logged. */
export function describeFailure(
  { failure, policy, place, sent }: Decision,
  stacks: Stacks = 'all',
): LoggedError {
  if (!failure.error) return { type: 'Error', message: sent.error }
  return describeError(failure.error, stacks, new Cleaner(policy, failure.notes, place.request))
}

/** What `onReport` and `logFailures` are told. */
export function reportOf(decision: Decision, usual: Decision['logLevel']): Report {
  const { sent, origin, isOperational } = decision
  const { operation, request } = decision.place
  let safeError: Error | undefined
  const report: Report = {
    ...sent,
    origin,
    isOperational,
    logLevel: usual === 'silent' ? 'trace' : usual,
    ...(operation !== undefined && { operation }),
    ...(request && { request }),
    get safeError() {
      return (safeError ??= toError(describeFailure(decision)))
    },
  }
  // A report can then be serialised without the request's headers and body.
  const hidden = { enumerable: false }
  return Object.defineProperties(report, { safeError: hidden, ...(request && { request: hidden }) })
}
