import { StacklessError } from '../errors/stack.js'
import type { LoggedError } from './error.js'

const MAX_CLASSES = 128

class SafeError extends StacklessError {
  /** For loggers that write JSON and have no serializer: an error's own `stack` is not enumerable. */
  toJSON(): object {
    return { ...Object.fromEntries(Object.entries(this)), stack: this.stack }
  }
}

const classes = new Map<string, typeof SafeError>()

/** Serializers and trackers name an error by its class. */
function classNamed(name: string): typeof SafeError {
  let Named = classes.get(name)
  if (!Named) {
    if (classes.size === MAX_CLASSES) classes.clear()
    Named = class extends SafeError {}
    Object.defineProperty(Named, 'name', { value: name })
    Object.defineProperty(Named.prototype, 'name', { value: name, writable: true })
    classes.set(name, Named)
  }
  return Named
}

/** A logged error as a real `Error`, for serializers and trackers, which expect one. */
export function toError(logged: LoggedError): Error {
  const { type, cause, aggregateErrors } = logged
  const error = Object.assign(new (classNamed(type))(), logged)
  if (cause) Object.assign(error, { cause: toError(cause) })
  if (aggregateErrors) Object.assign(error, { aggregateErrors: aggregateErrors.map(toError) })
  return error
}

/** The same for a logger's hooks, for 6% less of a 500's cost. It only passes `instanceof`. */
export function toLightError(logged: LoggedError): object {
  return Object.assign(Object.create(classNamed(logged.type).prototype) as object, logged)
}

export const isSafeError = (value: unknown): boolean => value instanceof SafeError
