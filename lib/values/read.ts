import { LIMITS } from './limits.js'
import type { Notes } from './notes.js'

export type Fields = Record<PropertyKey, unknown>

export function isObject(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null
}

/** A property of anything at all. A throwing getter or a revoked proxy gives `undefined`. */
export function read(value: unknown, key: string | symbol, notes?: Notes): unknown {
  if (!isObject(value) && typeof value !== 'function') return undefined
  try {
    // Functions have properties too.
    return (value as Fields)[key]
  } catch (error) {
    notes?.threw(`reading ${String(key)}`, error)
    return undefined
  }
}

export function readText(value: unknown, key: string, notes?: Notes): string | undefined {
  const text = read(value, key, notes)
  return typeof text === 'string' ? text : undefined
}

export function readList(value: unknown, key: string): readonly unknown[] | undefined {
  const list = read(value, key)
  try {
    return Array.isArray(list) ? list : undefined
  } catch {
    // Array.isArray throws on a revoked proxy.
    return undefined
  }
}

const LANGUAGE_ERRORS = new Set<unknown>(
  [Error, TypeError, RangeError, ReferenceError].map((type) => type.prototype),
)

/**
 * Whether this is one of the language's own errors with nothing but a message and a stack. Most
 * bugs are, and there is no shape in them to look for.
 */
export function isBareError(value: unknown): value is Error {
  if (!(value instanceof Error) || !LANGUAGE_ERRORS.has(Object.getPrototypeOf(value))) return false
  const hasHidden =
    'cause' in value || 'code' in value || 'statusCode' in value || 'status' in value
  return !hasHidden && Object.keys(value).length === 0
}

/** The error's class. Many libraries leave `name` as `Error`, and some set only `name`. */
export function typeOf(error: unknown): string {
  if (!isObject(error)) return error === null ? 'null' : typeof error
  const name = readText(error, 'name')
  if (name && name !== 'Error' && name !== 'error') return name
  return readText(read(error, 'constructor'), 'name') || 'Error'
}

/** The error's own code under one of its two usual names. Database and gRPC codes are numbers. */
export function codeOf(error: unknown, key: 'code' | 'errorCode' = 'code'): string | undefined {
  const code = read(error, key)
  return typeof code === 'string' || typeof code === 'number' ? String(code) : undefined
}

/** The one error that this one wraps. Stripe's SDK keeps it in `detail`. */
export function causeOf(error: unknown): unknown {
  const cause = read(error, 'cause')
  if (cause !== undefined && cause !== null) return cause
  const detail = read(error, 'detail')
  return readText(detail, 'stack') === undefined ? undefined : detail
}

/** The members of an `AggregateError`, one more than is ever used, padded with `undefined`. */
export function membersOf(error: unknown): unknown[] {
  const list = readText(error, 'name') === 'AggregateError' ? readList(error, 'errors') : undefined
  if (!list) return []
  return Array.from({ length: LIMITS.causes + 1 }, (_, index) => read(list, String(index)))
}

/** The error and what it wraps, nearest first, up to the limit on causes. */
export function chainOf(error: unknown): unknown[] {
  const chain = [error]
  for (const link of chain) {
    for (const next of [causeOf(link), ...membersOf(link)]) {
      if (next !== undefined && chain.length <= LIMITS.causes && !chain.includes(next)) {
        chain.push(next)
      }
    }
  }
  return chain
}

/** Whether `value` is a promise. If so, its rejection goes to `onRejected`, not to the process. */
export function catchIfPromise(value: unknown, onRejected?: (error: unknown) => void): boolean {
  if (typeof read(value, 'then') !== 'function') return false
  Promise.resolve(value).catch((error: unknown) => onRejected?.(error))
  return true
}
