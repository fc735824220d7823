import type { LogLevel } from '../../types/errors.js'
import type { Decision } from '../policy/decide.js'
import { Cleaner } from '../redact/cleaner.js'
import { Notes } from '../values/notes.js'
import { catchIfPromise } from '../values/read.js'
import { loggableNotes } from './context.js'
import { chosenLevel, isQuiet, levelOf, type Level } from './level.js'
import { isNoLogger, isOff, write } from './logger.js'
import { bareRecord, fillRecord, type LogRecord } from './record.js'
import { reportOf } from './report.js'
import { warn } from './warn.js'

function addNotes(record: LogRecord, cleaner: Cleaner): LogRecord {
  const notes = loggableNotes(cleaner)
  if (notes) record.notes = notes
  return record
}

/** A line with nothing from the error in it, for when more than that went wrong. */
function logBare(decision: Decision, level: LogLevel, cleaner: Cleaner): void {
  try {
    const record = addNotes(bareRecord(decision, cleaner), cleaner)
    write(decision.place.log, level, record, decision.sent.error)
  } catch {
    // The logger itself is broken, and the caller must still get an answer.
  }
}

function callOnReport(decision: Decision, usual: Level): void {
  const { failure, policy, place } = decision
  try {
    catchIfPromise(policy.onReport?.(failure.thrown, reportOf(decision, usual)), (fault) => {
      const late = new Cleaner(policy, new Notes(), place.request)
      late.notes.threw('onReport', fault)
      logBare(decision, 'warn', late)
    })
  } catch (fault) {
    failure.notes.threw('onReport', fault)
  }
}

const warned = new WeakSet<Decision['policy']>()

/** Warns once if the text of a 5xx was withheld from the caller and is recorded nowhere either. */
function warnIfLost({ failure, policy, place, sent }: Decision): void {
  if (sent.statusCode < 500 || policy.onReport || policy.debug || warned.has(policy)) return
  const isMasked = failure.error?.whole !== sent.message || failure.chain.length > 1
  if (!isMasked || !isNoLogger(place.log)) return
  warned.add(policy)
  warn(
    place.log,
    `a ${String(sent.statusCode)} was sent without its message, and with no logger its cause is recorded nowhere. To see it, pass \`logger: true\` to Fastify or \`onReport\` to this plugin`,
  )
}

/** What Fastify would have logged of a failure, beside the error. */
export interface FastifyLine {
  fields: object
  message: string | undefined
}

/** Calls `onReport` and writes the failure's one log line. It never throws. */
export function logFailure(decision: Decision, usual = decision.logLevel, line?: FastifyLine) {
  const { policy, place } = decision
  const { notes } = decision.failure
  if (policy.onReport) callOnReport(decision, usual)
  const chosen = chosenLevel(decision, usual)
  const wanted = levelOf(decision, usual, chosen)
  if (wanted === 'silent') {
    if (chosen) warnIfLost(decision)
    return
  }
  // An app that raises a 4xx to a warning means to look into it, and needs the stacks.
  const shown = chosen && !isQuiet(chosen) ? { ...decision, isSerious: true } : decision
  const { log } = place
  // Not every logger has all of pino's levels.
  const level = log[wanted] ? wanted : wanted === 'fatal' ? 'error' : 'info'
  try {
    if (isOff(log, level)) {
      warnIfLost(decision)
      return
    }
    const cleaner = new Cleaner(policy, notes, place.request)
    const record = bareRecord(decision, cleaner)
    if (line) Object.assign(record, line.fields)
    const message = fillRecord(record, shown, cleaner)
    write(log, level, addNotes(record, cleaner), line?.message ?? message)
  } catch (fault) {
    notes.threw('logging', fault)
    logBare(decision, level, new Cleaner(policy, notes, place.request))
  }
}
