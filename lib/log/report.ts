import type { Report } from '../../types/boundary.js'
import type { Decision } from '../policy/decide.js'
import { Cleaner } from '../redact/cleaner.js'
import { loggableContext, loggableNotes, MAX_TEXT } from './context.js'
import { describeError, type LoggedError, type Stacks } from './error.js'
import { ownContextOf } from './fields.js'
import { toError } from './safe-error.js'

const cleanerFor = ({ failure, policy, place }: Decision): Cleaner =>
  new Cleaner(policy, failure.notes, place.request)

/** The thrown error with its causes and all their stacks, as it may be logged. */
export function describeFailure(
  decision: Decision,
  stacks: Stacks = 'all',
  cleaner = cleanerFor(decision),
): LoggedError {
  const { error } = decision.failure
  return error
    ? describeError(error, stacks, cleaner)
    : { type: 'Error', message: decision.sent.error }
}

/** The same as an `Error`. It stands in for a whole line, so it has the context of the app's own error. */
function safeErrorOf(decision: Decision): Error {
  const cleaner = cleanerFor(decision)
  const logged = describeFailure(decision, 'all', cleaner)
  const { error } = decision.failure
  const context = error?.isOwn ? ownContextOf(error, cleaner) : undefined
  if (context !== undefined) logged.context = loggableContext(context, MAX_TEXT, cleaner)
  return toError(logged)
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
