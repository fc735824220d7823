import { isAppError } from '../errors/app-error.js'
import { describeCall } from '../translate/upstream.js'
import { LIMITS } from '../values/limits.js'
import { chainOf, isObject, read } from '../values/read.js'
import { jsonSize } from '../values/text.js'
import { loggableContext } from './log-context.js'
import { describeError, shieldFromPino } from './log-error.js'
import { summarise } from './log-summary.js'
import type { Policy } from './policy.js'
import type { Place, Verdict } from './verdict.js'

type LogRecord = Record<string, unknown>

// Kept free for the message, the notes and what the logger adds.
const RESERVE = 6 * 1024
const PINO_SERIALIZERS = Symbol.for('pino.serializers')

/** The fields of a line that hold nothing from the error itself. */
export function bareRecord({ finding, ruling, sent }: Verdict, place: Place): LogRecord {
  const record: LogRecord = {
    code: finding.code === 'INVARIANT_VIOLATION' ? finding.code : sent.code,
    statusCode: sent.statusCode,
    correlationId: sent.correlationId,
    isOperational: ruling.isOperational,
  }
  place.locate?.(record)
  if (place.operation !== undefined) record.operation = place.operation
  return record
}

/** For a plain 4xx of our own, `err` would only repeat the code and the message. */
function needsErr({ thrown, finding, sent }: Verdict): boolean {
  const isPlain = thrown === finding.appError && finding.code === sent.code
  return !isPlain || sent.statusCode >= 500 || read(thrown, 'cause') !== undefined
}

function addContext(record: LogRecord, verdict: Verdict, policy: Policy, place: Place): void {
  const { thrown, finding, notes } = verdict
  const wrapper = thrown !== finding.appError && isAppError(thrown) ? thrown : undefined
  const contexts = [
    read(finding.appError, 'context', notes),
    read(wrapper, 'context'),
    place.context,
  ]
  for (const context of contexts) {
    if (context === undefined) continue
    const room = LIMITS.logRecord - RESERVE - jsonSize(record)
    const copy = loggableContext(context, room, policy, notes)
    const fields = isObject(copy) && !Array.isArray(copy) ? copy : { value: copy }
    record.context = Object.assign({ ...fields }, record.context)
  }
}

/** The fields and the message of a failure's log line. */
export function fullRecord(verdict: Verdict, policy: Policy, place: Place): [LogRecord, string] {
  const { thrown, finding, sent, notes } = verdict
  const record = bareRecord(verdict, place)
  let message: string | undefined
  if (needsErr(verdict)) {
    const upstream = chainOf(thrown).map(describeCall).find(Boolean)
    if (upstream) record.upstream = upstream
    const err = describeError(thrown, { policy, notes, withStacks: sent.statusCode >= 500 })
    message = err.message
    if (PINO_SERIALIZERS in place.log) shieldFromPino(err)
    record.err = err
  }
  // A translator's message is in no other field.
  if (message === undefined || (finding.appError && finding.appError !== thrown)) {
    message = summarise(finding.appError, notes).message
  }
  addContext(record, verdict, policy, place)
  if (notes.list) record.notes = notes.list
  return [record, message || sent.message]
}
