import type { BuiltInErrors } from '../../types/http-errors.js'
import { isError } from '../values/copy.js'
import { isObject, readText, type Fields } from '../values/read.js'
import { AppError, THROW_OPTIONS, type Caller } from './app-error.js'
import { BUILT_IN, forStatus } from './definition.js'
import { create, factoriesOf } from './factory.js'

/** The error for a status given as a number or as its digits. */
export function createForStatus(status: unknown, message: unknown, caller: Caller): AppError {
  return create(forStatus(Number(status)), message, undefined, caller)
}

/** A library's error may quote a URL, a row or an input. A bare `new Error(text)` is the app's. */
function bareMessage(error: unknown): string | undefined {
  const isBare = isObject(error) && error.constructor === Error && Object.keys(error).length === 0
  return isBare ? readText(error, 'message') : undefined
}

/** Takes a status, a message, an error and properties in any order, as http-errors does. */
export function createFromParts(parts: readonly unknown[], caller: Caller): AppError {
  const status = parts.find((part) => typeof part === 'number') ?? 500
  const cause = parts.find(isError)
  const message = parts.find((part) => typeof part === 'string') ?? bareMessage(cause)
  const options: Fields = { cause }
  const rest: Fields = {}
  for (const part of parts.filter(isObject).filter((object) => !isError(object))) {
    for (const [key, value] of Object.entries(part)) {
      ;(THROW_OPTIONS.includes(key) ? options : rest)[key] = value
    }
  }
  if (Object.keys(rest).length > 0) options.context = Object.assign(rest, options.context)
  return create(forStatus(status), message, options, caller)
}

const createError = (...parts: unknown[]): AppError => createFromParts(parts, createError)
const getHttpError = (status: unknown, message?: unknown): AppError =>
  createForStatus(status, message, getHttpError)

/**
 * A factory for every 4xx and 5xx status and for the other built-in codes.
 *
 * @example
 * throw httpErrors.notFound('No such order.', { context: { orderId } })
 */
// BuiltInErrors works out the same names from the same tables at compile time.
export const httpErrors = Object.freeze({
  ...factoriesOf(BUILT_IN.values()),
  createError,
  getHttpError,
  HttpError: AppError,
}) as BuiltInErrors
