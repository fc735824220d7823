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

export function readNumber(value: unknown, key: string): number | undefined {
  const number = read(value, key)
  return typeof number === 'number' ? number : undefined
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

/** The member at the end of a path of keys. */
export function readPath(value: unknown, ...keys: string[]): unknown {
  return keys.reduce((holder, key) => read(holder, key), value)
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

/** Whether `value` is a promise. If so, its rejection goes to `onRejected`, not to the process. */
export function catchIfPromise(value: unknown, onRejected?: (error: unknown) => void): boolean {
  if (typeof read(value, 'then') !== 'function') return false
  Promise.resolve(value).catch((error: unknown) => onRejected?.(error))
  return true
}
