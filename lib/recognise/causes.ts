import type { Link } from '../failure/link.js'
import { statusOf } from '../failure/status.js'
import { LIMITS } from '../values/limits.js'
import { holds, isError, isObject, keysOf, read, readText } from '../values/read.js'

// Reading `stack` would format it. The others hold data, even if that is an error.
const NOT_CAUSES = ['stack', 'message', 'cause', 'context', 'details']
const NOT_ERRORS = new Set([...NOT_CAUSES, 'code', 'statusCode', 'isOperational'])
const ERROR_KEY = /(?:(?:^|_)(?:err|error|exception|cause)|Err|Error|Exception|Cause)s?$/
const MAX_ITEMS = 64

/** The errors that an error holds. */
export interface Held {
  /** Whether it has a `cause`, and so is not explained by another property. */
  hasCause: boolean
  /** Its `cause`, or else the errors of the first property that has any. */
  wrapped: readonly unknown[]
  others: readonly unknown[]
  /** The one that is logged as its cause. The items of a list are logged beside that. */
  single?: unknown
}

const NONE: Held = { hasCause: false, wrapped: [], others: [] }

/** A caller may have written any plain object, so one counts only where its key says what it is. */
function isErrorAt(key: string, value: unknown): boolean {
  if (isError(value)) return true
  if (!isObject(value) || !ERROR_KEY.test(key)) return false
  // An error's copy from another thread or process, or another service's refusal that a library kept.
  return readText(value, 'stack') !== undefined || (key.endsWith('Error') && !!statusOf(value))
}

const itemsOf = (list: unknown, count: number): unknown[] =>
  holds(() => Array.isArray(list))
    ? Array.from({ length: count }, (_, at) => read(list, String(at)))
    : []

function namedCause({ error, notes }: Link): unknown {
  const cause = read(error, 'cause')
  try {
    // VError has a method there.
    return (typeof cause === 'function' ? cause.call(error) : cause) ?? undefined
  } catch (fault) {
    notes.threw('cause()', fault)
    return undefined
  }
}

/** The errors in each of an error's other properties, and the first that is not in a list. */
function inProperties({ error, type, isOwn, isSuppressor }: Link): [unknown[][], unknown] {
  if (isSuppressor) return [[[read(error, 'suppressed')], [read(error, 'error')]], undefined]
  if (type === 'Array') return [[itemsOf(error, MAX_ITEMS).filter(isError)], undefined]
  const groups: unknown[][] = []
  let single: unknown
  // A plain AppError hides no property, and listing the hidden ones is slow.
  const list = isOwn && type === 'AppError' ? Object.keys : Object.getOwnPropertyNames
  for (const key of keysOf(error, list)) {
    const value = NOT_CAUSES.includes(key) ? undefined : read(error, key)
    if (!isObject(value) || value === error) continue
    const isSingle = isErrorAt(key, value)
    if (isSingle) single ??= value
    // An aggregate's members need not be errors. One too many is taken, so that the cut is noticed.
    const found =
      type === 'AggregateError' && key === 'errors'
        ? itemsOf(value, LIMITS.causes + 1)
        : itemsOf(value, MAX_ITEMS).filter((item) => isErrorAt(key, item))
    if (isSingle || found.length > 0) groups.push(isSingle ? [value] : found)
  }
  return [groups, single]
}

/** Whether an error plainly holds no other. Knowing that early saves 2% of a 404's cost. */
export function holdsNoError({ error, type, isOwn, isBare }: Link): boolean {
  if (!isOwn || type !== 'AppError') return isBare
  const mayHold = (key: string): boolean => !NOT_ERRORS.has(key) && isObject(read(error, key))
  return read(error, 'cause') === undefined && !keysOf(error).some(mayHold)
}

export function errorsIn(link: Link): Held {
  const given = link.facts?.causes
  if (given) return { hasCause: true, wrapped: given, others: [], single: given[0] }
  const cause = namedCause(link)
  const [groups, single] = inProperties(link)
  if (cause === undefined && groups.length === 0) return NONE
  const others = groups.flat()
  if (cause !== undefined) return { hasCause: true, wrapped: [cause], others, single: cause }
  const [first = []] = groups
  // A wrapper that lists its attempts may name the last one again, and that one ended the call.
  const wrapped = single !== undefined && first.includes(single) ? [single] : first
  return { hasCause: false, wrapped, others, single }
}
