import { isAppError } from '../errors/app-error.js'
import { describeCall } from '../recognise/upstream.js'
import { summariseIssues } from '../recognise/validation.js'
import { LIMITS } from '../values/limits.js'
import type { Notes } from '../values/notes.js'
import { chainOf, isObject, read, readText } from '../values/read.js'
import { jsonSize } from '../values/text.js'
import { loggableContext } from './context.js'
import { describeBare, describeError } from './error.js'
import { loggableText } from './summary.js'
import { forSerializer } from './logger.js'
import type { Policy } from '../policy/policy.js'
import type { Place, Verdict } from '../policy/decide.js'

type LogRecord = Record<string, unknown>

// Kept free for the message, the notes and what the logger adds.
const RESERVE = 6 * 1024

/** The fields of a line that hold nothing from the error itself. */
export function bareRecord({ finding, sent, isOperational }: Verdict, place: Place): LogRecord {
  const record: LogRecord = {
    code: finding.code === 'INVARIANT_VIOLATION' ? finding.code : sent.code,
    statusCode: sent.statusCode,
    correlationId: sent.correlationId,
    isOperational,
  }
  place.locate?.(record)
  if (place.operation !== undefined) record.operation = place.operation
  return record
}

/** Adds `err`, and the upstream call if there was one. Returns the error's message. */
function addError(record: LogRecord, verdict: Verdict, policy: Policy, place: Place): string {
  const { thrown, finding, sent, notes } = verdict
  const withStacks = sent.statusCode >= 500
  // Of a validator's error, only the places may be logged.
  if (finding.issues && !withStacks) return loggableText(summariseIssues(finding.issues), notes)
  let err = withStacks && finding.bareError ? describeBare(finding.bareError) : undefined
  if (!err) {
    const upstream = chainOf(thrown).map(describeCall).find(Boolean)
    if (upstream) record.upstream = upstream
    err = describeError(thrown, { policy, notes, withStacks })
  }
  const { message } = err
  record.err = forSerializer(err, place.log)
  return message
}

/** Adds to the record's context. What it already holds is nearer to the failure, and wins. */
function addContext(record: LogRecord, context: unknown, policy: Policy, notes: Notes): void {
  if (context === undefined) return
  const room = LIMITS.logRecord - RESERVE - jsonSize(record)
  const copy = loggableContext(context, room, policy, notes)
  const fields = isObject(copy) && !Array.isArray(copy) ? copy : { value: copy }
  record.context = record.context ? { ...fields, ...record.context } : fields
}

/** Fills in a failure's log record, and returns the line's message. */
export function fillRecord(
  record: LogRecord,
  verdict: Verdict,
  policy: Policy,
  place: Place,
): string {
  const { thrown, finding, sent, notes } = verdict
  const { appError } = finding
  const isOwn = appError !== undefined && appError === thrown
  // For a plain 4xx of our own, `err` would only repeat the code and the message.
  const isPlain =
    isOwn && sent.statusCode < 500 && finding.code === sent.code && !('cause' in appError)
  let message = isPlain ? '' : addError(record, verdict, policy, place)
  if (appError) {
    // A translator's message is in no other field.
    if (isPlain || !isOwn) message = loggableText(readText(appError, 'message', notes) ?? '', notes)
    addContext(record, read(appError, 'context', notes), policy, notes)
    // An adapter's error, whose cause a translator has recognised.
    if (!isOwn && isAppError(thrown)) addContext(record, read(thrown, 'context'), policy, notes)
  }
  addContext(record, place.context, policy, notes)
  if (notes.list) record.notes = notes.list
  return message || sent.message
}
