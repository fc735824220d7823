import type { Report } from '../../types/boundary.js'
import type { LogLevel } from '../../types/errors.js'
import type { Decision } from '../policy/decide.js'
import type { Place } from '../policy/place.js'
import type { Policy } from '../policy/policy.js'
import { LIMITS } from '../values/limits.js'
import { Notes } from '../values/notes.js'
import { catchIfPromise } from '../values/read.js'
import { Cleaner } from './cleaner.js'
import { describeError, toError } from './error.js'
import { isOff, write } from './logger.js'
import { bareRecord, fillRecord, type LogRecord } from './record.js'

const BELOW_WARN: readonly LogLevel[] = ['trace', 'debug', 'info']

function addNotes(record: LogRecord, cleaner: Cleaner): LogRecord {
  const { list } = cleaner.notes
  if (list) record.notes = [...list].map((note) => cleaner.text(note, LIMITS.path))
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

/** The failure's error as a real `Error` that holds only what may be logged. */
function safeErrorOf({ failure, sent }: Decision, cleaner: Cleaner): Error {
  const { error } = failure
  return toError(
    error ? describeError(error, true, cleaner) : { type: 'Error', message: sent.error },
  )
}

function callOnReport(
  decision: Decision,
  place: Place,
  logLevel: LogLevel,
  cleaner: Cleaner,
): void {
  const { policy, notes } = cleaner
  const report = { ...decision.sent, isOperational: decision.isOperational, logLevel }
  if (place.operation !== undefined) Object.assign(report, { operation: place.operation })
  // Not enumerable, so that a report can be serialised without the request's headers and body.
  if (place.request) Object.defineProperty(report, 'request', { value: place.request })
  let safeError: Error | undefined
  Object.defineProperty(report, 'safeError', {
    get: () => (safeError ??= safeErrorOf(decision, cleaner)),
  })
  try {
    // The lines above have made it one.
    catchIfPromise(policy.onReport?.(decision.failure.thrown, report as Report), (fault) => {
      const late = new Cleaner(policy, new Notes(), place.request)
      late.notes.threw('onReport', fault)
      logBare(decision, place, 'warn', late)
    })
  } catch (fault) {
    notes.threw('onReport', fault)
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
  const cleaner = new Cleaner(policy, notes, place.request)
  if (policy.onReport) callOnReport(decision, place, logLevel, cleaner)
  const wanted = notes.hasFault && BELOW_WARN.includes(logLevel) ? 'warn' : logLevel
  const { log } = place
  // Not every logger has all of pino's levels.
  const level = log[wanted] ? wanted : wanted === 'fatal' ? 'error' : 'info'
  try {
    if (isOff(log, level)) return
    const record = bareRecord(decision, place, cleaner)
    const message = fillRecord(record, decision, place, cleaner)
    write(log, level, addNotes(record, cleaner), message)
  } catch (fault) {
    notes.threw('logging', fault)
    logBare(decision, place, level, cleaner)
  }
}
