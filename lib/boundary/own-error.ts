import { types } from 'node:util'
import type { Retryable } from '../../types/errors.js'
import type { AppError } from '../errors/app-error.js'
import {
  DEFINITION,
  forStatus,
  isErrorStatus,
  isToken,
  RETRYABLE,
  type Definition,
} from '../errors/definition.js'
import { delayIn, type Finding } from '../translate/finding.js'
import type { Notes } from '../values/notes.js'
import { read, readText } from '../values/read.js'
import type { Policy } from './policy.js'

function statedDelay(error: AppError, headers: unknown, notes: Notes): number | undefined {
  const given = read(error, 'retryAfter', notes)
  if (given === undefined) return delayIn(headers, notes)
  const seconds = types.isDate(given) ? (Number(new Date(given)) - Date.now()) / 1000 : given
  if (typeof seconds === 'number' && !Number.isNaN(seconds)) return seconds
  notes.fault('retryAfter was ignored: it must be seconds or a valid Date')
  return undefined
}

function statedRetryable(error: AppError, notes: Notes): Retryable | undefined {
  const given = read(error, 'retryable', notes)
  // The cast follows the check.
  if (given === undefined || RETRYABLE[1](given)) return given as Retryable | undefined
  notes.fault(`retryable was taken as false: it must be ${RETRYABLE[0]}`)
  return false
}

/** Reads an `AppError`. Its fields are checked, since plain JavaScript can put anything in them. */
export function readOwnError(error: AppError, policy: Policy, notes: Notes): Finding {
  // Only the constructor sets this key.
  const made = read(error, DEFINITION) as Definition | undefined
  const code = readText(error, 'code', notes) ?? ''
  const given = read(error, 'statusCode', notes)
  const rule = policy.rules.get(code)
  // An app's entry travels with its error, so a catalog that was never registered works too.
  const definition = made?.isBuiltIn === false ? made : rule?.definition

  // Unless the throw chose a status, the constructor could only guess: the catalog knows.
  const isGuess = made ? made.code === code && made.statusCode === given : given === 500
  const known = made ? definition?.statusCode : (rule?.answerAs ?? definition)?.statusCode
  const chosen = isGuess ? (known ?? given) : given
  if (!isErrorStatus(chosen)) notes.fault('statusCode was taken as 500: it must be 400 to 599')
  const statusCode = isErrorStatus(chosen) ? chosen : 500

  const isCodeUsable = isToken(code) && (statusCode === chosen || code !== made?.code)
  if (!isToken(code)) notes.fault('code was replaced: it must be 1 to 128 letters, digits or _.:-')

  const expose = read(error, 'expose', notes)
  const message = readText(error, 'message', notes)
  const isOwnMessage = message !== (made?.message ?? code)
  const isPublic = expose === undefined ? statusCode < 500 : expose === true
  const headers = read(error, 'headers', notes)
  const retryAfter = statedDelay(error, headers, notes)
  return {
    code: isCodeUsable ? code : forStatus(statusCode).code,
    statusCode,
    isOperational: read(error, 'isOperational') !== false,
    message: isOwnMessage && isPublic ? message : undefined,
    expose: expose === true,
    details: read(error, 'details', notes),
    headers,
    retryable: statedRetryable(error, notes) ?? (retryAfter === undefined ? undefined : true),
    retryAfter,
    definition,
    appError: error,
  }
}
