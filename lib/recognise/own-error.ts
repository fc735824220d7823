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
import { delayIn, type Finding } from './failure.js'
import type { Notes } from '../values/notes.js'
import { read } from '../values/read.js'
import type { Policy } from '../policy/policy.js'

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

function toFinding(fields: Fields, error: AppError, policy: Policy, notes: Notes): Finding {
  const {
    code,
    statusCode: given,
    message,
    expose,
    details,
    headers,
    retryable,
    retryAfter,
  } = fields
  // Only the constructor sets this one.
  const made = fields[DEFINITION] as Definition | undefined
  const isAsMade = made !== undefined && code === made.code
  const usableCode = isAsMade || isToken(code) ? code : undefined
  if (!usableCode) notes.fault('code was replaced: it must be 1 to 128 letters, digits or _.:-')
  const rule = policy.rules.get(usableCode ?? '')
  // An app's entry travels with its error, so a catalog that was never registered works too.
  const definition = made?.isBuiltIn === false ? made : rule?.definition

  // Unless the throw chose a status, the constructor could only guess: the catalog knows.
  const isGuess = made ? isAsMade && given === made.statusCode : given === 500
  const known = made ? definition : (rule?.answerAs ?? definition)
  const chosen = isGuess && known ? known.statusCode : given
  const statusCode = isErrorStatus(chosen) ? chosen : 500
  const isUsable = statusCode === chosen
  if (!isUsable) notes.fault('statusCode was taken as 500: it must be 400 to 599')

  const isOwnMessage = typeof message === 'string' && message !== (made?.message ?? code)
  const isPublic = expose === undefined ? statusCode < 500 : expose === true
  const delay = retryAfter === undefined ? delayIn(headers, notes) : statedDelay(retryAfter, notes)
  const implied = delay === undefined ? undefined : true
  return {
    code: usableCode && (isUsable || !isAsMade) ? usableCode : forStatus(statusCode).code,
    statusCode,
    isOperational: fields.isOperational !== false,
    message: isOwnMessage && isPublic ? message : undefined,
    expose: expose === true,
    details,
    headers,
    retryable: retryable === undefined ? implied : statedRetryable(retryable, notes),
    retryAfter: delay,
    definition,
    appError: error,
  }
}

/** Reads an `AppError`: directly, which is fast, and field by field if a getter throws. */
export function readOwnError(error: AppError, policy: Policy, notes: Notes): Finding {
  try {
    return toFinding(error, error, policy, notes)
  } catch {
    const fields: Fields = {}
    for (const key of FIELDS) fields[key] = read(error, key, notes)
    return toFinding(fields, error, policy, notes)
  }
}
