import type { Report } from '../../types/boundary.js'
import type { Decision } from '../policy/decide.js'
import { Cleaner } from '../redact/cleaner.js'
import { loggableNotes } from './context.js'
import { describeError, type LoggedError, type Stacks } from './error.js'
import { describeAlone } from './record.js'
import { toError } from './safe-error.js'

const cleanerFor = ({ failure, policy, place }: Decision): Cleaner =>
  new Cleaner(policy, failure.notes, place.request)

/** The thrown error with its causes and all their stacks, as it may be logged. */
export function describeFailure(decision: Decision, stacks: Stacks = 'all'): LoggedError {
  const { error } = decision.failure
  return error
    ? describeError(error, stacks, cleanerFor(decision))
    : { type: 'Error', message: decision.sent.error }
}

function safeErrorOf(decision: Decision): Error {
  const { error, chain } = decision.failure
  return toError(
    error ? describeAlone(error, chain, cleanerFor(decision)) : describeFailure(decision),
  )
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
      return (safeError ??= safeErrorOf(decision))
    },
    get notes() {
      return loggableNotes(cleanerFor(decision))
    },
  }
  // A report can then be serialised without the request's headers and body.
  const hidden = { enumerable: false }
  return Object.defineProperties(report, {
    safeError: hidden,
    notes: hidden,
    ...(request && { request: hidden }),
  })
}
