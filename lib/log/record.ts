import type { Decision } from '../policy/decide.js'
import type { Place } from '../policy/place.js'
import { LIMITS } from '../values/limits.js'
import { isObject } from '../values/read.js'
import { blankTokens } from '../redact/shapes.js'
import { jsonSize } from '../values/text.js'
import type { Cleaner } from './cleaner.js'
import { loggableContext } from './context.js'
import { describeError, type LoggedError } from './error.js'

export type LogRecord = Record<string, unknown> & { err?: LoggedError }

// Kept free for the message, the notes and what the logger adds.
const RESERVE = 6 * 1024
const MAX_PATH = 512

/** The fields of a line that hold nothing from the error itself. */
export function bareRecord(decision: Decision, place: Place, cleaner: Cleaner): LogRecord {
  const { failure, sent, isOperational } = decision
  const record: LogRecord = {
    code: failure.code === 'INVARIANT_VIOLATION' ? failure.code : sent.code,
    statusCode: sent.statusCode,
    correlationId: sent.correlationId,
    isOperational,
  }
  place.locate?.(record)
  if (typeof record.path === 'string') record.path = cleaner.text(record.path, LIMITS.path)
  if (place.operation !== undefined) record.operation = cleaner.text(place.operation, MAX_PATH)
  return record
}

/** Whether `err` would only repeat the code and the message. */
function isPlain({ failure, sent }: Decision): boolean {
  const { error, issues } = failure
  if (sent.statusCode >= 500) return false
  return issues !== undefined || (!!error?.isOwn && !error.cause && failure.code === sent.code)
}

/** Adds to the record's context. What it already holds is nearer to the failure, and wins. */
function addContext(record: LogRecord, context: unknown, cleaner: Cleaner): void {
  if (context === undefined) return
  const copy = loggableContext(context, LIMITS.logRecord - RESERVE - jsonSize(record), cleaner)
  const fields = isObject(copy) && !Array.isArray(copy) ? copy : { value: copy }
  record.context = record.context ? { ...fields, ...record.context } : fields
}

/** Fills in a failure's log record, and returns the line's message. */
export function fillRecord(
  record: LogRecord,
  decision: Decision,
  place: Place,
  cleaner: Cleaner,
): string {
  const { failure, sent } = decision
  const { error, call, summary } = failure
  if (call) {
    const path =
      call.path && cleaner.text(blankTokens(call.path.slice(0, LIMITS.message)), MAX_PATH)
    record.upstream = { ...call, path }
  }
  if (error && !isPlain(decision))
    record.err = describeError(error, sent.statusCode >= 500, cleaner)
  const own = summary ?? (record.err ? undefined : error?.logged)
  let message = own ?? record.err?.message
  // A stock message holds no secret, which saves the search for them.
  if (own !== undefined && own !== sent.error) message = cleaner.message(own)
  for (const context of failure.contexts) addContext(record, context, cleaner)
  addContext(record, place.context, cleaner)
  return message || sent.message
}
