import type { Report } from '../../types/boundary.js'
import type { LogLevel } from '../../types/errors.js'
import type { Place } from '../failure/place.js'
import type { Decision } from '../policy/decide.js'
import type { Policy } from '../policy/policy.js'
import { Cleaner } from '../redact/cleaner.js'
import { LIMITS } from '../values/limits.js'
import { Notes } from '../values/notes.js'
import { catchIfPromise } from '../values/read.js'
import { describeError } from './error.js'
import { isOff, write } from './logger.js'
import { bareRecord, fillRecord, type LogRecord } from './record.js'
import { toError } from './safe-error.js'

const BELOW_WARN: readonly LogLevel[] = ['trace', 'debug', 'info']

function addNotes(record: LogRecord, cleaner: Cleaner): LogRecord {
  const notes = cleaner.notes.list?.map((note) => cleaner.text(note, LIMITS.key)) ?? []
  if (cleaner.hasLeftOut) notes.push('text was left out: too much to search for secrets')
  if (notes.length > 0) record.notes = notes
  return record
}

/** A line with nothing from the error in it, for when more than that went wrong. */
function logBare(decision: Decision, place: Place, level: LogLevel, cleaner: Cleaner): void {
  try {
    const record = addNotes(bareRecord(decision, place, cleaner), cleaner)
    write(place.log, level, record, decision.sent.error)
  } catch {
    // The logger itself is broken, and the caller must still get an answer.
  }
}

function reportOf(decision: Decision, policy: Policy, place: Place, logLevel: LogLevel): Report {
  const { failure, sent, origin, isOperational, notes } = decision
  const { operation, request } = place
  const describe = () =>
    failure.error
      ? describeError(failure.error, 'all', policy, new Cleaner(policy, notes, request))
      : { type: 'Error', message: sent.error }
  let safeError: Error | undefined
  const report: Report = {
    ...sent,
    origin,
    isOperational,
    logLevel,
    ...(operation !== undefined && { operation }),
    ...(request && { request }),
    get safeError() {
      return (safeError ??= toError(describe()))
    },
  }
  // A report can then be serialised without the request's headers and body.
  const hidden = { enumerable: false }
  return Object.defineProperties(report, { safeError: hidden, ...(request && { request: hidden }) })
}

function callOnReport(decision: Decision, policy: Policy, place: Place, logLevel: LogLevel): void {
  try {
    const report = reportOf(decision, policy, place, logLevel)
    catchIfPromise(policy.onReport?.(decision.failure.thrown, report), (fault) => {
      const late = new Cleaner(policy, new Notes(), place.request)
      late.notes.threw('onReport', fault)
      logBare(decision, place, 'warn', late)
    })
  } catch (fault) {
    decision.notes.threw('onReport', fault)
  }
}

/** Calls `onReport` and writes the failure's one log line. It never throws. */
export function logFailure(
  decision: Decision,
  policy: Policy,
  place: Place,
  logLevel: LogLevel = decision.logLevel,
): void {
  const { notes } = decision
  if (policy.onReport) callOnReport(decision, policy, place, logLevel)
  const wanted = notes.hasFault && BELOW_WARN.includes(logLevel) ? 'warn' : logLevel
  const { log } = place
  // Not every logger has all of pino's levels.
  const level = log[wanted] ? wanted : wanted === 'fatal' ? 'error' : 'info'
  const cleaner = new Cleaner(policy, notes, place.request)
  try {
    if (isOff(log, level)) return
    const record = bareRecord(decision, place, cleaner)
    const message = fillRecord(record, decision, policy, place, cleaner)
    write(log, level, addNotes(record, cleaner), place.logMessage ?? message)
  } catch (fault) {
    notes.threw('logging', fault)
    logBare(decision, place, level, cleaner)
  }
}
