import { types } from 'node:util'
import type { Notes } from './notes.js'
import { startOf } from './text.js'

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

/** A text of any length. Whatever reads it must take time in step with that length. */
export function readWholeText(value: unknown, key: string, notes?: Notes): string | undefined {
  const text = read(value, key, notes)
  return typeof text === 'string' ? text : undefined
}

/** A text, cut if it is long. It may quote the request, and so be a megabyte of anything. */
export function readText(value: unknown, key: string): string | undefined {
  const text = readWholeText(value, key)
  return text && startOf(text)
}

export function readNumber(value: unknown, key: string): number | undefined {
  const number = read(value, key)
  return typeof number === 'number' ? number : undefined
}

export function readList(value: unknown, key: string | symbol): readonly unknown[] | undefined {
  const list = read(value, key)
  // Array.isArray throws on a revoked proxy.
  return list !== undefined && holds(() => Array.isArray(list)) ? (list as unknown[]) : undefined
}

/** `test`'s answer, or false if it throws, as a proxy's trap may. */
export function holds(test: () => boolean): boolean {
  try {
    return test()
  } catch {
    return false
  }
}

export function isError(value: unknown): boolean {
  return isObject(value) && holds(() => value instanceof Error || types.isNativeError(value))
}

export function prototypeOf(value: unknown): object | null | undefined {
  try {
    return isObject(value) ? Reflect.getPrototypeOf(value) : undefined
  } catch {
    return undefined
  }
}

/** An object literal, also one from another realm or with no prototype. */
export function isPlainObject(value: unknown): value is Fields {
  const prototype = prototypeOf(value)
  return prototype === null || prototypeOf(prototype) === null
}

const MAX_KEYS = 64

/** The first of an object's own keys: the enumerable ones, unless `list` gives others. */
export function keysOf(value: unknown, list: (of: object) => string[] = Object.keys): string[] {
  try {
    const keys = isObject(value) ? list(value) : []
    return keys.length > MAX_KEYS ? keys.slice(0, MAX_KEYS) : keys
  } catch {
    return []
  }
}

export const MAX_CLASSES = 8

/** By prototype. Reading a class's name is slow: keeping them saves 3% of a database error's cost. */
const classNames = new WeakMap<object, readonly string[]>()

/** The names of an object's classes, nearest first, without `Object`. */
export function classNamesOf(value: unknown): readonly string[] {
  const nearest = prototypeOf(value)
  if (!nearest) return []
  const known = classNames.get(nearest)
  if (known) return known
  const names: string[] = []
  let prototype: unknown = nearest
  while (prototypeOf(prototype) && names.length < MAX_CLASSES) {
    names.push(String(readText(read(prototype, 'constructor'), 'name')))
    prototype = prototypeOf(prototype)
  }
  classNames.set(nearest, names)
  return names
}

const LANGUAGE_ERRORS = new Set<unknown>(
  [Error, TypeError, RangeError, ReferenceError].map((type) => type.prototype),
)

/** Whether this is one of the language's own errors, with nothing but a message and a stack. */
export function isBareError(value: unknown): value is Error {
  if (!isObject(value) || !LANGUAGE_ERRORS.has(prototypeOf(value))) return false
  return holds(() => {
    const hasHidden =
      'cause' in value || 'code' in value || 'statusCode' in value || 'status' in value
    return !hasHidden && Object.keys(value).length === 0
  })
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
  return typeof code === 'string' || typeof code === 'number' ? startOf(String(code)) : undefined
}

/** Whether `value` is a promise. If so, its rejection goes to `onRejected`, not to the process. */
export function catchIfPromise(value: unknown, onRejected?: (error: unknown) => void): boolean {
  if (typeof read(value, 'then') !== 'function') return false
  Promise.resolve(value).catch((error: unknown) => onRejected?.(error))
  return true
}
