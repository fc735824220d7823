import { types } from 'node:util'
import type { Retryable } from '../../types/errors.js'
import type { AppError } from '../errors/app-error.js'
import {
  DEFINITION,
  forStatus,
  isErrorStatus,
  isRetryable,
  isToken,
  RETRYABLE,
  type Definition,
} from '../errors/definition.js'
import type { Notes } from '../values/notes.js'
import { read } from '../values/read.js'
import type { Failure } from '../failure/failure.js'
import { delayIn } from '../failure/status.js'

const FIELDS = [
  'code',
  'statusCode',
  'message',
  'isOperational',
  'expose',
  'details',
  'headers',
  'retryable',
  'retryAfter',
  DEFINITION,
] as const

/** Plain JavaScript can put anything in these. */
type Fields = Partial<Record<(typeof FIELDS)[number], unknown>>

function statedDelay(given: unknown, notes: Notes): number | undefined {
  const seconds = types.isDate(given) ? (Number(new Date(given)) - Date.now()) / 1000 : given
  if (typeof seconds === 'number' && !Number.isNaN(seconds)) return seconds
  notes.fault('retryAfter was ignored: it must be seconds or a valid Date')
  return undefined
}

function statedRetryable(given: unknown, notes: Notes): Retryable {
  if (isRetryable(given)) return given
  notes.fault(`retryable was taken as false: it must be ${RETRYABLE[0]}`)
  return false
}

function take(failure: Failure, fields: Fields, notes: Notes): void {
  const { code, statusCode, message, isOperational, expose, details, headers } = fields
  const { retryable, retryAfter } = fields
  // Only the constructor sets this one.
  const made = fields[DEFINITION] as Definition | undefined
  const isAsMade = made !== undefined && code === made.code
  const usableCode = isAsMade || isToken(code) ? code : undefined
  if (!usableCode) notes.fault('code was replaced: it must be 1 to 128 letters, digits or _.:-')
  const isUsable = isErrorStatus(statusCode)
  if (!isUsable) notes.fault('statusCode was taken as 500: it must be 400 to 599')

  failure.origin = code === 'INVARIANT_VIOLATION' ? 'bug' : 'app'
  failure.isOperational = isOperational !== false
  failure.statusCode = isUsable ? statusCode : 500
  failure.code =
    usableCode && (isUsable || !isAsMade) ? usableCode : forStatus(failure.statusCode).code
  // Unless the throw chose a status, the constructor could only guess.
  failure.isStatusOpen = made ? isAsMade && statusCode === made.statusCode : statusCode === 500
  failure.definition = made

  if (typeof message === 'string' && message !== (made?.message ?? code)) failure.message = message
  // Every 5xx reads `false`, which is no word on the 4xx that its code may turn out to have.
  const isDefault =
    expose === false && failure.statusCode >= 500 && !Object.hasOwn(fields, 'expose')
  failure.expose = expose === undefined || isDefault ? undefined : expose === true
  failure.details = details
  failure.headers = headers
  const delay = retryAfter === undefined ? delayIn(headers, notes) : statedDelay(retryAfter, notes)
  const implied = delay === undefined ? undefined : true
  failure.retryable = retryable === undefined ? implied : statedRetryable(retryable, notes)
  failure.retryAfter = delay
}

/** Reads an `AppError`: directly, which is fast, and field by field if a getter throws. */
export function readOwn(failure: Failure, error: AppError, notes: Notes): void {
  try {
    take(failure, error, notes)
  } catch {
    const fields: Fields = {}
    for (const key of FIELDS) fields[key] = read(error, key, notes)
    take(failure, fields, notes)
  }
}
