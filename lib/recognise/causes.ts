import type { Link } from '../failure/link.js'
import { statusOf } from '../failure/status.js'
import { LIMITS } from '../values/limits.js'
import { holds, isError, isObject, keysOf, read, readList, readText } from '../values/read.js'

// Reading `stack` would format it. The others hold data, even if that is an error.
const NOT_CAUSES = ['stack', 'message', 'cause', 'context', 'details']
const MAX_ITEMS = 64

/** An error, or the copy of one that was sent between threads or processes. */
const isErrorLike = (value: unknown): boolean =>
  isObject(value) && (isError(value) || readText(value, 'stack') !== undefined)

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

/** The errors in an error's own properties. The first is the one that it wraps, or `undefined`. */
export function causesOf(link: Link): unknown[] {
  const { error, type, isOwn } = link
  let cause = namedCause(link)
  // A plain AppError is given no error but its `cause`, and listing an error's keys is slow.
  if (isOwn && type === 'AppError') return [cause]
  if (type === 'SuppressedError') return [cause, read(error, 'suppressed'), read(error, 'error')]
  // An aggregate's members need not be errors. One too many is taken, so that the cut is noticed.
  if (type === 'AggregateError')
    return [cause, ...itemsOf(readList(error, 'errors'), LIMITS.causes + 1)]
  if (type === 'Array') return [undefined, ...itemsOf(error, MAX_ITEMS).filter(isErrorLike)]
  const others: unknown[] = []
  for (const key of keysOf(error, Object.getOwnPropertyNames)) {
    const value = NOT_CAUSES.includes(key) ? undefined : read(error, key)
    if (!isObject(value) || value === error) continue
    // A library may keep another service's refusal as plain data, under a name that says what it is.
    if (isErrorLike(value) || (key.endsWith('Error') && statusOf(value) !== undefined)) {
      if (cause === undefined) cause = value
      else others.push(value)
    } else others.push(...itemsOf(value, MAX_ITEMS).filter(isErrorLike))
  }
  return [cause, ...others]
}
