import type { Report } from '../../types/boundary.js'
import type { LogLevel } from '../../types/errors.js'
import { Notes } from '../values/notes.js'
import { catchIfPromise } from '../values/read.js'
import { bareRecord, fillRecord } from './record.js'
import { isOff } from './logger.js'
import type { Policy } from '../policy/policy.js'
import type { Place, Verdict } from '../policy/decide.js'

const BELOW_WARN: readonly LogLevel[] = ['trace', 'debug', 'info']

/** A line with nothing from the error in it, for when more than that went wrong. */
function logBare(verdict: Verdict, place: Place, level: LogLevel, notes: Notes): void {
  try {
    place.log[level]?.({ ...bareRecord(verdict, place), notes: notes.list }, verdict.sent.message)
  } catch {
    // The logger itself is broken, and the caller must still get an answer.
  }
}

function callOnReport(verdict: Verdict, policy: Policy, place: Place, logLevel: LogLevel): void {
  const report: Report = { ...verdict.sent, isOperational: verdict.isOperational, logLevel }
  if (place.operation !== undefined) report.operation = place.operation
  // Not enumerable, so that a report can be serialised without the request's headers and body.
  if (place.request) Object.defineProperty(report, 'request', { value: place.request })
  try {
    catchIfPromise(policy.onReport?.(verdict.thrown, report), (fault) => {
      const notes = new Notes()
      notes.threw('onReport', fault)
      logBare(verdict, place, 'warn', notes)
    })
  } catch (fault) {
    verdict.notes.threw('onReport', fault)
  }
}

/** Calls `onReport` and writes the failure's one log line. It never throws. */
export function announce(
  verdict: Verdict,
  policy: Policy,
  place: Place,
  logLevel: LogLevel = verdict.ruling.logLevel,
): void {
  if (policy.onReport) callOnReport(verdict, policy, place, logLevel)
  const { notes } = verdict
  const wanted = notes.hasFault && BELOW_WARN.includes(logLevel) ? 'warn' : logLevel
  const { log } = place
  // Not every logger has all of pino's levels.
  const level = log[wanted] ? wanted : wanted === 'fatal' ? 'error' : 'info'
  try {
    const write = log[level]
    if (!write || isOff(write)) return
    const record = bareRecord(verdict, place)
    write.call(log, record, fillRecord(record, verdict, policy, place))
  } catch (fault) {
    notes.threw('logging', fault)
    logBare(verdict, place, level, notes)
  }
}
