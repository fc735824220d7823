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
import type { Failure } from '../failure/failure.js'
import type { Link } from '../failure/link.js'
import { delayIn } from '../failure/status.js'
import type { Notes } from '../values/notes.js'
import { read } from '../values/read.js'
import { chosenStatus } from './chosen-status.js'
import { withWrapped } from './deciders.js'
import { exposureOf } from './exposure.js'
import { adviceOnStatus } from './misnamed-status.js'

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

function takeIdentity(failure: Failure, link: Link, replyStatus: number | undefined): void {
  const { error, status, whole } = link
  const { notes } = failure
  // Only AppError's constructor sets this.
  const made = read(error, DEFINITION, notes) as Definition | undefined
  // A class of the app's need have no status and no code, and may spell them as Fastify allows.
  const isAppsClass = !isAppError(error)
  const given = (isAppsClass ? status : undefined) ?? read(error, 'statusCode', notes)
  const hasNone = isAppsClass && (given ?? undefined) === undefined
  const fromReply = hasNone ? chosenStatus(withWrapped(link), replyStatus) : undefined
  const statusCode = hasNone ? (fromReply ?? 500) : given
  if (hasNone && fromReply === undefined) failure.advice = adviceOnStatus(link)
  const isUsable = isErrorStatus(statusCode)
  if (!isUsable) notes.fault('statusCode was taken as 500: it must be 400 to 599')
  failure.statusCode = isUsable ? statusCode : 500

  const fallback = forStatus(failure.statusCode).code
  const code = isAppsClass ? (link.code ?? fallback) : read(error, 'code', notes)
  const isAsMade = made !== undefined && code === made.code
  const usableCode = isAsMade || isToken(code) ? code : undefined
  if (!usableCode) notes.fault('code was replaced: it must be 1 to 128 letters, digits or _.:-')
  failure.code = usableCode && (isUsable || !isAsMade) ? usableCode : fallback
  failure.origin = code === 'INVARIANT_VIOLATION' ? 'bug' : 'app'
  failure.hasDefaultStatus = made
    ? isAsMade && statusCode === made.statusCode
    : hasNone || statusCode === 500
  failure.definition = made
  if (whole !== (made?.message ?? code)) failure.message = link.text
  const exposure = exposureOf(link, failure.chain, failure.statusCode, fromReply !== undefined)
  failure.repeatsCause = exposure === 'repeats'
  failure.expose = exposure === 'repeats' ? false : exposure
}

/** Takes what an error says of retrying, in its fields or its headers, over what is known so far. */
export function takeStatedRetry(failure: Failure, error: unknown, headers: unknown): void {
  const { notes } = failure
  const retryable = read(error, 'retryable', notes)
  const retryAfter = read(error, 'retryAfter', notes)
  const delay = retryAfter === undefined ? delayIn(headers, notes) : statedDelay(retryAfter, notes)
  if (retryable !== undefined) failure.retryable = statedRetryable(retryable, notes)
  else if (delay !== undefined) failure.retryable = true
  if (delay !== undefined) failure.retryAfter = delay
}

/** Reads an `AppError`, or an instance of the app's `ownErrors`. Any field may hold anything. */
export function readOwn(failure: Failure, link: Link, replyStatus: number | undefined): void {
  takeIdentity(failure, link, replyStatus)
  const { error } = link
  const { notes } = failure
  failure.isOperational = read(error, 'isOperational', notes) !== false
  failure.details = read(error, 'details', notes)
  failure.headers = read(error, 'headers', notes)
  takeStatedRetry(failure, error, failure.headers)
}
