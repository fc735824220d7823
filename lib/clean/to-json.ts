import { isDeepStrictEqual } from 'node:util'
import { AppError } from '../errors/app-error.js'
import type { Link } from '../failure/link.js'
import type { Redaction } from '../redact/cleaner.js'
import { isObject, keysOf, read } from '../values/read.js'

export const ALWAYS_WRITTEN = ['name', 'message', 'stack', 'statusCode']

const OUR_TO_JSON = read(AppError.prototype, 'toJSON')

/** Pino's serializers copy what `for…in` finds, and JSON then calls a `toJSON` among that. */
export function hasListedToJSON(error: unknown): boolean {
  for (const key in Object(error) as object) if (key === 'toJSON') return true
  return false
}

/** The fields that the app's `toJSON` on this error leaves out or changes, but for `logFields`. */
export function leftOutByToJSON({ error, facts }: Link, { logFields }: Redaction): string[] {
  const toJSON = read(error, 'toJSON')
  const isLibrarys = toJSON === OUR_TO_JSON || (facts && !facts.isShapeUnknown)
  if (!isObject(error) || typeof toJSON !== 'function' || isLibrarys) return []
  let json: unknown
  try {
    json = toJSON.call(error, '')
  } catch {
    // Then JSON would have written none of them.
  }
  const kept = [...ALWAYS_WRITTEN, ...logFields.map(([first]) => first)]
  // It may have them one level down, as in `{ error: { code } }`.
  const holders = [json, ...keysOf(json).map((key) => read(json, key))]
  const isWritten = (key: string): boolean =>
    kept.includes(key) || holders.some((one) => isDeepStrictEqual(read(one, key), read(error, key)))
  // Pino's serializers also write these two, though they are not enumerable.
  const keys = [...Object.keys(error), ...(hasListedToJSON(error) ? ['errors', 'cause'] : [])]
  return keys.filter((key) => !isWritten(key))
}
