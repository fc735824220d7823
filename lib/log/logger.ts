import type { Logger } from '../../types/boundary.js'
import type { LoggedError } from './error.js'

const SERIALIZERS = Symbol.for('pino.serializers')

// A function's name is slow to read.
const names = new WeakMap<object, string>()

function nameOf(fn: { name: string }): string {
  let name = names.get(fn)
  if (name === undefined) names.set(fn, (name = fn.name))
  return name
}

/** Pino and Fastify's null logger put a function named `noop` in place of a level that is off. */
export function isOff(method: { name: string }): boolean {
  return nameOf(method) === 'noop'
}

/**
 * Pino's default `err` serializer folds each cause into its parent's text, and adds a `stack` where
 * there is none. It passes on untouched what has no string `message`, and a boxed string is written
 * the same as a plain one. The app's own serializer gets plain strings.
 */
export function forSerializer(
  err: LoggedError,
  log: Logger & { [SERIALIZERS]?: { err?: { name: string } } },
): LoggedError {
  const serializer = log[SERIALIZERS]?.err
  if (!serializer || nameOf(serializer) !== 'errSerializer') return err
  // The cast is of a box that stands in for the string in JSON.
  err.message = Object(err.message) as string
  return err
}
