import { isDeepStrictEqual } from 'node:util'
import type { LoggedError } from '../log/error.js'
import { toError } from '../log/safe-error.js'
import { REDACTED } from '../redact/spans.js'
import type { Path } from '../values/masked.js'
import { isObject, read } from '../values/read.js'

/** `value` is `full` as pino has redacted it. This takes out what `json` lacks, and adds nothing. */
function reduced(value: unknown, full: unknown, json: unknown): unknown {
  if (isDeepStrictEqual(full, json)) return value
  if (!isObject(value) || !isObject(json)) return json === undefined ? undefined : REDACTED
  const entries = Object.entries(value).map(([key, member]): [string, unknown] => [
    key,
    key === 'omitted' ? member : reduced(member, read(full, key), json[key]),
  ])
  return Array.isArray(value) ? entries.map(([, member]) => member) : Object.fromEntries(entries)
}

/** Gives a copy and its causes a `toJSON` that leaves out what the original's does. */
function withToJSON(copy: Error, full: LoggedError, json: LoggedError): void {
  const prototype = Object.getPrototypeOf(copy) as { toJSON(): object }
  function toJSON(this: object): unknown {
    return reduced(prototype.toJSON.call(this), full, json)
  }
  Object.setPrototypeOf(copy, Object.create(prototype, { toJSON: { value: toJSON } }) as object)
  const { cause } = full
  // If `json` has no cause, nothing shows what that cause's own `toJSON` leaves out.
  if (cause)
    withToJSON(
      copy.cause as Error,
      cause,
      json.cause ?? { type: cause.type, message: cause.message },
    )
}

/**
 * The error that the app's hooks and serializers get. They can read all of `full`, and JSON writes
 * only `json`. `paths` are those of `redact`.
 */
export function copyFor(full: LoggedError, json: LoggedError, paths: readonly Path[]): Error {
  const isNamed = (key: string): boolean => paths.some((path) => path.join() === key)
  const copy = toError(full, true)
  if (json !== full) withToJSON(copy, full, json)
  if (copy.stack && isNamed('message')) copy.stack = copy.stack.replace(`: ${copy.message}`, '')
  // As on any error, a spread must not take these two past `redact`. But a wildcard must find them.
  for (const key of ['message', 'stack'].filter((key) => key in full && isNamed(key)))
    Object.defineProperty(copy, key, isNamed('*') ? { value: REDACTED } : { enumerable: false })
  return copy
}
