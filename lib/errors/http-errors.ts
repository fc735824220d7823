import type { BuiltInErrors } from '../../types/http-errors.js'
import { isBareError, isError, isObject, type Fields } from '../values/read.js'
import { AppError } from './app-error.js'
import { BUILT_IN, forStatus } from './definition.js'
import { create, factoriesOf, withStack } from './factory.js'

/** Any other property is logged as context. */
const OPTIONS = [
  'code',
  'context',
  'details',
  'cause',
  'retryable',
  'retryAfter',
  'headers',
  'expose',
]

/** The error for a status given as a number or as its digits. */
export function createForStatus(status: unknown, message: unknown): AppError {
  return create(forStatus(Number(status)), message)
}

/** Takes a status, a message, an error and properties in any order, as http-errors does. */
export function createFromParts(...parts: unknown[]): AppError {
  const status = parts.find((part) => typeof part === 'number') ?? 500
  const cause = parts.find(isError)
  // A library's error may quote a URL, a row or an input. A bare `new Error(text)` is the app's.
  const borrowed = isBareError(cause) && cause.name === 'Error' ? cause.message : undefined
  const message = parts.find((part) => typeof part === 'string') ?? borrowed
  const options: Fields = { cause }
  const rest: Fields = {}
  for (const part of parts.filter(isObject).filter((object) => !isError(object))) {
    for (const [key, value] of Object.entries(part)) {
      ;(OPTIONS.includes(key) ? options : rest)[key] = value
    }
  }
  if (Object.keys(rest).length > 0) options.context = Object.assign(rest, options.context)
  return create(forStatus(status), message, options)
}

/**
 * A factory for every 4xx and 5xx status and for the other built-in codes.
 *
 * @example
 * throw httpErrors.notFound('No such order.', { context: { orderId } })
 */
// BuiltInErrors works out the same names from the same tables at compile time.
export const httpErrors = Object.freeze({
  ...factoriesOf(BUILT_IN.values()),
  createError: withStack(createFromParts),
  getHttpError: withStack(createForStatus),
  HttpError: AppError,
}) as BuiltInErrors
