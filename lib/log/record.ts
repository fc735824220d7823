import { BUILT_IN } from '../errors/definition.js'
import type { Link } from '../failure/link.js'
import { locationOf, requestPartOf } from '../families/validation/validation.js'
import type { Decision } from '../policy/decide.js'
import { dependencyOf } from '../recognise/chosen-status.js'
import type { Cleaner } from '../redact/cleaner.js'
import { LIMITS } from '../values/limits.js'
import { isObject, type Fields } from '../values/read.js'
import { jsonSize } from '../values/text.js'
import { loggableContext, loggableMessage, MAX_TEXT } from './context.js'
import { describeError, type LoggedError, type Stacks } from './error.js'
import { askedFields, ownContextOf } from './fields.js'
import { describeCall } from './upstream.js'

export type LogRecord = Record<string, unknown> & { err?: LoggedError }

// Bytes kept free for the message, the notes and what the logger adds.
const RESERVE = 6 * 1024
const MAX_OPERATION = 512

/** The fields of a line that hold nothing from the error itself. */
export function bareRecord(decision: Decision, cleaner: Cleaner): LogRecord {
  const { failure, place, sent, origin, isOperational } = decision
  const record: LogRecord = {
    code: failure.code === 'INVARIANT_VIOLATION' ? failure.code : sent.code,
    statusCode: sent.statusCode,
    correlationId: sent.correlationId,
    origin,
    retryable: sent.retryable,
    isOperational,
  }
  place.locate?.(record)
  if (typeof record.path === 'string') record.path = cleaner.text(record.path, LIMITS.path)
  if (place.operation !== undefined) record.operation = cleaner.text(place.operation, MAX_OPERATION)
  return record
}

/** Which stacks `err` has, or `undefined` if `err` would only repeat the rest of the line. */
function stacksFor(
  { failure, policy, sent, isSerious }: Decision,
  error: Link,
): Stacks | undefined {
  if (isSerious) return 'all'
  // A validator that the app called may have checked anything, so the line says where it did.
  if (error.facts?.issues && !requestPartOf(error.error)) return 'first'
  const isPlain =
    failure.issues !== undefined ||
    (error.type === 'AppError' &&
      error.isOwn &&
      failure.chain.length === 1 &&
      failure.chain[0] === error &&
      failure.code === sent.code)
  return isPlain && !askedFields(error, policy) ? undefined : 'none'
}

/** Adds to the record's context. What it already holds is nearer to the failure, and wins. */
function addContext(record: LogRecord, context: unknown, cleaner: Cleaner): void {
  if (context === undefined) return
  const copy = loggableContext(context, LIMITS.logRecord - RESERVE - jsonSize(record), cleaner)
  const fields = isObject(copy) && !Array.isArray(copy) ? copy : { value: copy }
  record.context = record.context ? { ...fields, ...record.context } : fields
}

/** The error whose message is the line's. A failed dependency's says more than a status's name. */
function sourceOfMessage({ failure, sent }: Decision): Link | undefined {
  const { error, deciders, translated, code } = failure
  const source = translated ?? (error?.isSuppressor ? deciders[0] : error)
  const dependency = dependencyOf(failure)
  if (!dependency?.logged) return source
  const sayNoMore = ['', sent.error, BUILT_IN.get(code)?.message, dependency.logged]
  return sayNoMore.includes(source?.whole) ? dependency : source
}

/** Adds which call failed, and which rules a value broke. */
function addSource(
  record: Fields,
  error: Link | undefined,
  chain: readonly Link[],
  cleaner: Cleaner,
  origin = error?.facts?.origin,
): void {
  const upstream =
    (origin === 'dependency' || error?.cause || error?.members) && describeCall(chain, cleaner)
  if (upstream) record.upstream = upstream
  const issues = chain.find(({ facts }) => facts?.issues)?.facts?.issues
  if (issues) {
    record.issues = issues.slice(0, LIMITS.issuesLogged).map((issue) => ({
      path: cleaner.text(locationOf(issue), LIMITS.key),
      keyword: issue.keyword,
    }))
  }
}

/** An error that stands in for a whole line, and so has the line's `context`, `upstream` and `issues`. */
export function describeAlone(error: Link, chain: readonly Link[], cleaner: Cleaner): LoggedError {
  const logged = describeError(error, 'all', cleaner)
  const context = error.isOwn ? ownContextOf(error, cleaner) : undefined
  if (context !== undefined) logged.context = loggableContext(context, MAX_TEXT, cleaner)
  const source: Fields = {}
  addSource(source, error, chain, cleaner)
  // A field of the same name that `logFields` asked for stays.
  return Object.assign(logged, { ...source, ...logged })
}

/** Fills in a failure's log record, and returns the line's message. */
export function fillRecord(record: LogRecord, decision: Decision, cleaner: Cleaner): string {
  const { error, chain, translated, service, origin } = decision.failure
  addSource(record, error, chain, cleaner, origin)
  const stacks = error && stacksFor(decision, error)
  if (stacks) record.err = describeError(error, stacks, cleaner)
  const source = sourceOfMessage(decision)
  const described = source === error && record.err
  const message = described
    ? described.message
    : source && loggableMessage(source, LIMITS.message, cleaner)
  for (const link of [translated, error]) {
    if (link?.isOwn) addContext(record, ownContextOf(link, cleaner), cleaner)
  }
  if (service) addContext(record, { service }, cleaner)
  addContext(record, decision.place.context, cleaner)
  return message || decision.sent.message
}
