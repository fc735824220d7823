import { readRetryHint } from '../client/retry-hint.js'
import type { Notes } from '../values/notes.js'
import { classNamesOf, isObject, prototypeOf, read, typeOf } from '../values/read.js'

export function asStatus(value: unknown): number | undefined {
  const status = typeof value === 'string' && value.length === 3 ? Number(value) : value
  return typeof status === 'number' && Number.isInteger(status) && status >= 200 && status <= 599
    ? status
    : undefined
}

/** Where an error keeps its status and headers: Boom's are in `output`. */
export function holderOf(error: unknown): unknown {
  return read(error, 'isBoom') === true ? read(error, 'output') : error
}

/** The HTTP status that an error or a response holds. */
export function statusOf(value: unknown): number | undefined {
  const holder = holderOf(value)
  return asStatus(read(holder, 'statusCode')) ?? asStatus(read(holder, 'status'))
}

/** The seconds that these headers ask a client to wait. */
export function delayIn(headers: unknown, notes: Notes): number | undefined {
  if (!isObject(headers)) return undefined
  try {
    const { delayMs } = readRetryHint(headers)
    return delayMs === undefined ? undefined : delayMs / 1000
  } catch (error) {
    notes.threw('reading headers', error)
    return undefined
  }
}

const LANGUAGE_CLASS = /^(?:Aggregate|Eval|Range|Reference|Syntax|Type|URI)?Error$/

/**
 * Whether a status on this error is meant for our caller. It is on one of the language's own
 * errors, and on what Fastify, its plugins, http-errors, Boom and NestJS make.
 */
export function isMadeToSend(error: unknown): boolean {
  const classes = classNamesOf(error)
  const prototype = prototypeOf(error)
  return (
    (classes.length > 0 && classes.every((name) => LANGUAGE_CLASS.test(name))) ||
    /^Fastify\w*Error$/.test(typeOf(error)) ||
    classes.includes('FastifyError') ||
    // Each class of http-errors has these two. An instance of any class could be given them.
    (typeof read(prototype, 'expose') === 'boolean' && statusOf(prototype) !== undefined) ||
    read(error, 'isBoom') === true ||
    typeof read(error, 'getResponse') === 'function'
  )
}

const UNKNOWN_OUTCOME_STATUSES: readonly unknown[] = [500, 502, 504]
export const UNKNOWN_OUTCOME_CODES: readonly unknown[] = [
  'DATABASE_CONNECTION_FAILED',
  'EXTERNAL_TIMEOUT',
]

/** Whether work may have been done before a failure, going by its status or code alone. */
export function hasUnknownOutcome(statusCode: unknown, code: unknown): boolean {
  return UNKNOWN_OUTCOME_STATUSES.includes(statusCode) || UNKNOWN_OUTCOME_CODES.includes(code)
}
