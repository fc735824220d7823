import { forStatus, isErrorStatus, isToken } from '../errors/definition.js'
import { LIMITS } from '../values/limits.js'
import { read, readText } from '../values/read.js'
import { scrub } from '../values/scrub.js'
import { isDriverError } from './store-text.js'
import { delayIn, type Family } from './failure.js'
import { statusOf } from './upstream.js'

/** The system's and the database's messages name paths, hosts and rows, whoever set a status. */
function isInternal(error: unknown): boolean {
  return read(error, 'syscall') !== undefined || isDriverError(error)
}

/** A status that the app or a plugin chose, on the error or on the reply. */
export const chosenStatus: Family = (error, { replyStatus, notes }) => {
  const holder = read(error, 'isBoom') === true ? read(error, 'output') : error
  const own = statusOf(holder)
  const statusCode = isErrorStatus(own) ? own : replyStatus
  if (statusCode === undefined) return undefined

  const expose = read(error, 'expose')
  const isPublic = expose === true || (expose !== false && statusCode < 500 && !isInternal(error))
  const code = readText(error, 'code') ?? readText(error, 'errorCode') ?? ''
  const message = isPublic ? readText(error, 'message') : undefined
  const headers = isErrorStatus(own) ? read(holder, 'headers', notes) : undefined
  const retryAfter = delayIn(headers, notes)
  return {
    code: isPublic && isToken(code) ? code : forStatus(statusCode).code,
    statusCode,
    // Fastify's own 500s report misuse of its API.
    isOperational: statusCode !== 500 || !code.startsWith('FST_ERR_'),
    // Some of Fastify's messages quote the URL.
    message: message && code.startsWith('FST_') ? scrub(message, LIMITS.message) : message,
    // http-errors puts `expose: true` on every 4xx, which is no word on a 5xx it is mapped to.
    expose: expose === true && statusCode >= 500,
    headers,
    retryAfter,
    retryable: retryAfter === undefined ? undefined : true,
    // The handler is still running, and may yet finish its work.
    retryDefault: code === 'FST_ERR_HANDLER_TIMEOUT' ? 'idempotent' : undefined,
  }
}
