import { types } from 'node:util'
import type { Retryable } from '../../types/errors.js'
import { isAppError } from '../errors/app-error.js'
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
import { codeOf, read } from '../values/read.js'
import type { Failure } from '../failure/failure.js'
import type { Link } from '../failure/link.js'
import { delayIn } from '../failure/status.js'

/** What is read of one of the app's own errors. */
export const OWN_FIELDS = [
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
type Fields = Partial<Record<(typeof OWN_FIELDS)[number], unknown>>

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
  failure.hasDefaultStatus = made ? isAsMade && statusCode === made.statusCode : statusCode === 500
  failure.definition = made

  if (typeof message === 'string' && message !== (made?.message ?? code)) failure.message = message
  // A 5xx inherits `expose: false`. That must not hide its message if its code turns out a 4xx.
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

/** Reads an `AppError`, or an instance of the app's `ownErrors`. */
export function readOwn(failure: Failure, { error, status }: Link, notes: Notes): void {
  const isAppsClass = !isAppError(error)
  try {
    // Reading directly is several times as fast, but one getter that throws would lose the rest.
    if (!isAppsClass) {
      take(failure, error, notes)
      return
    }
  } catch {
    // Read field by field, below.
  }
  const fields: Fields = {}
  for (const key of OWN_FIELDS) fields[key] = read(error, key, notes)
  if (isAppsClass) {
    // Such a class need have neither a status nor a code, and may spell them as Fastify allows.
    fields.statusCode = status ?? fields.statusCode ?? 500
    fields.code = codeOf(error) ?? forStatus(isErrorStatus(status) ? status : 500).code
  }
  take(failure, fields, notes)
}
