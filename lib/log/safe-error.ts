import { StacklessError } from '../errors/stack.js'
import { holds } from '../values/read.js'
import { detached } from '../values/text.js'
import type { LoggedError } from './error.js'

const MAX_CLASSES = 128

class SafeError extends StacklessError {
  /** For loggers that write JSON and have no serializer: these two need not be enumerable. */
  toJSON(): object {
    return { ...Object.fromEntries(Object.entries(this)), message: this.message, stack: this.stack }
  }
}

const classes = new Map<string, typeof SafeError>()

/** Serializers and trackers name an error by its class. */
function classNamed(type: string): typeof SafeError {
  let Named = classes.get(type)
  if (!Named) {
    const name = detached(type)
    if (classes.size === MAX_CLASSES) classes.clear()
    Named = class extends SafeError {}
    Object.defineProperty(Named, 'name', { value: name })
    Object.defineProperty(Named.prototype, 'name', { value: name, writable: true })
    classes.set(name, Named)
  }
  return Named
}

/** A logged error as a real `Error`, for serializers and trackers, which expect one. */
export function toError(logged: LoggedError, isStackEnumerable = false): Error {
  const { type, cause, aggregateErrors } = logged
  const convert = (one: LoggedError): Error => toError(one, isStackEnumerable)
  const error = new (classNamed(type))()
  // Pino's `redact` copies only the enumerable fields of what it changes.
  if (isStackEnumerable) delete error.stack
  Object.assign(error, logged)
  if (cause) Object.assign(error, { cause: convert(cause) })
  if (aggregateErrors) Object.assign(error, { aggregateErrors: aggregateErrors.map(convert) })
  return error
}

/** The same for a logger's hooks, for 6% less of a 500's cost. It only passes `instanceof`. */
export function toLightError(logged: LoggedError): object {
  return Object.assign(Object.create(classNamed(logged.type).prototype) as object, logged)
}

export const isSafeError = (value: unknown): value is Error =>
  holds(() => value instanceof SafeError)

/** A safe error and its causes as plain data, in the order of our own line. */
export function toFields(error: object): object {
  // `toError` made it from one.
  const { type, message, stack, cause, aggregateErrors } = error as LoggedError
  return {
    type,
    message,
    stack,
    ...error,
    ...(cause && { cause: toFields(cause) }),
    ...(aggregateErrors && { aggregateErrors: aggregateErrors.map(toFields) }),
  }
}
