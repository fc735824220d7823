import { codeOf, read, readText, typeOf } from '../values/read.js'
import { findingFor, type Family } from './failure.js'

// axios calls its timeout ECONNABORTED.
const TIMEOUT_CODE =
  /^(?:ETIMEDOUT|ESOCKETTIMEDOUT|ECONNABORTED|UND_ERR_\w{1,32}_TIMEOUT|ERR_SOCKET_CONNECTION_TIMEOUT)$/
const CONNECTION_CODE =
  /^(?:E(?:CONNREFUSED|CONNRESET|PIPE|NOTFOUND|AI_AGAIN|AI_FAIL|HOSTUNREACH|HOSTDOWN|NETUNREACH|NETDOWN|NETRESET|ADDRNOTAVAIL)$|UND_ERR_(?:SOCKET|RES_CONTENT_LENGTH_MISMATCH)$|ERR_HTTP2_(?:GOAWAY_SESSION|SESSION_ERROR|STREAM_ERROR)$|ERR_NETWORK$|HPE_)/
const TLS_CODE =
  /^(?:EPROTO$|ERR_SSL_|ERR_TLS_CERT_|CERT_|UNABLE_TO_(?:VERIFY|GET_ISSUER)_|(?:DEPTH_ZERO_)?SELF_SIGNED_CERT)/
const ABORT_CODE =
  /^(?:ABORT_ERR|ERR_CANCELED|ERR_ABORTED|UND_ERR_ABORTED|ERR_STREAM_PREMATURE_CLOSE)$/

function hasCode(error: unknown, pattern: RegExp): boolean {
  const code = codeOf(error)
  return code !== undefined && pattern.test(code)
}

function isTimeout(error: unknown): boolean {
  if (hasCode(error, TIMEOUT_CODE) || typeOf(error).endsWith('TimeoutError')) return true
  // axios reports `AbortSignal.timeout()` as a plain cancellation.
  return typeOf(read(read(read(error, 'config'), 'signal'), 'reason')) === 'TimeoutError'
}

function isAbort(error: unknown): boolean {
  if (hasCode(error, ABORT_CODE) || typeOf(error).endsWith('AbortError')) return true
  // What reading a request's body gives when its sender hangs up.
  return codeOf(error) === 'ECONNRESET' && readText(error, 'message') === 'aborted'
}

/** Whether the error itself says that a connection could not be made or was lost. */
export function isConnectionFailure(error: unknown): boolean {
  return hasCode(error, CONNECTION_CODE)
}

function isFetchFailure(error: unknown): boolean {
  return readText(error, 'message') === 'fetch failed' && typeOf(error) === 'TypeError'
}

/** Timeouts, and connections that were refused, reset or never found. */
export const networkFailure: Family = (_error, { chain }) => {
  if (chain.some(isTimeout)) return findingFor('EXTERNAL_TIMEOUT', 'idempotent')
  if (chain.some(isConnectionFailure)) return findingFor('BAD_GATEWAY', 'idempotent')
  // A bad certificate or a redirect loop will be just as bad a second later.
  const isLasting = chain.some((link) => hasCode(link, TLS_CODE) || isFetchFailure(link))
  return isLasting ? findingFor('BAD_GATEWAY', false) : undefined
}

/** Work that was aborted because our caller left. Nobody gets this status; 499 is nginx's. */
export const callerLeft: Family = (_error, scene) =>
  scene.callerLeft && scene.chain.some(isAbort)
    ? { code: 'CLIENT_CLOSED_REQUEST', statusCode: 499, isOperational: true }
    : undefined
