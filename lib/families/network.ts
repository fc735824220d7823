import { read, readPath, typeOf } from '../values/read.js'
import type { Family, Link } from '../failure/failure.js'
import { statusOf } from '../failure/status.js'

// axios calls its timeout ECONNABORTED.
const TIMEOUT_CODE =
  /^(?:ETIMEDOUT|ESOCKETTIMEDOUT|ECONNABORTED|UND_ERR_\w{1,32}_TIMEOUT|ERR_(?:SOCKET_CONNECTION|JWKS)_TIMEOUT)$/
const CONNECTION_CODE =
  /^(?:E(?:CONNREFUSED|CONNRESET|PIPE|NOTFOUND|AI_AGAIN|AI_FAIL|HOSTUNREACH|HOSTDOWN|NETUNREACH|NETDOWN|NETRESET|ADDRNOTAVAIL)$|UND_ERR_(?:SOCKET|RES_CONTENT_LENGTH_MISMATCH)$|ERR_HTTP2_(?:GOAWAY_SESSION|SESSION_ERROR|STREAM_ERROR|STREAM_CANCEL)$|ERR_NETWORK$|HPE_)/
const TLS_CODE =
  /^(?:EPROTO$|ERR_SSL_|ERR_TLS_CERT_|CERT_(?:HAS_EXPIRED|NOT_YET_VALID|REVOKED|UNTRUSTED|REJECTED|SIGNATURE_FAILURE|CHAIN_TOO_LONG)$|UNABLE_TO_(?:VERIFY|GET_ISSUER)_|(?:DEPTH_ZERO_)?SELF_SIGNED_CERT)/
const ABORT_CODE =
  /^(?:ABORT_ERR|ERR_CANCELED|ERR_ABORTED|UND_ERR_ABORTED|ERR_STREAM_PREMATURE_CLOSE)$/
const CLIENTS_TIMEOUT = /(?:^|Connect|Connection|Socket|Network)TimeoutError$/

function isTimeout({ error, type, code = '' }: Link): boolean {
  if (TIMEOUT_CODE.test(code)) return true
  // axios reports `AbortSignal.timeout()` as a plain cancellation.
  if (code === 'ERR_CANCELED') {
    return typeOf(readPath(error, 'config', 'signal', 'reason')) === 'TimeoutError'
  }
  if (!type.endsWith('TimeoutError')) return false
  // A name is weak evidence: an app's SessionTimeoutError with a 4xx is its own.
  const status = statusOf(error) ?? 500
  return status >= 500 || ((status === 401 || status === 403) && CLIENTS_TIMEOUT.test(type))
}

/** Whether the work was called off, as it is when our caller hangs up. */
export function isAbort({ type, code = '', text }: Link): boolean {
  if (ABORT_CODE.test(code) || type.endsWith('AbortError')) return true
  // What reading a request's body gives when its sender hangs up.
  return code === 'ECONNRESET' && text === 'aborted'
}

/** Whether the error itself says that a connection could not be made or was lost. */
export function isConnectionFailure({ code = '' }: Link): boolean {
  return CONNECTION_CODE.test(code)
}

export function isFetchFailure({ type, text }: Link): boolean {
  return type === 'TypeError' && (text === 'fetch failed' || text === 'terminated')
}

/** Apps borrow these two codes for a 404 and a 408 of their own. */
function isBorrowed({ error, code }: Link): boolean {
  const status = code === 'ENOTFOUND' ? 404 : code === 'ETIMEDOUT' ? 408 : undefined
  return (
    status !== undefined &&
    statusOf(error) === status &&
    read(error, 'syscall') === undefined &&
    read(error, 'cause') === undefined
  )
}

/** Timeouts, and connections that were refused, reset or never found. */
export const network: Family = (link) => {
  const origin = 'dependency'
  if (isBorrowed(link)) return undefined
  if (isTimeout(link)) return { origin, code: 'EXTERNAL_TIMEOUT' }
  if (isConnectionFailure(link)) return { origin, code: 'BAD_GATEWAY' }
  // A bad certificate or a redirect loop will be just as bad a second later.
  if (TLS_CODE.test(link.code ?? '')) return { origin, code: 'BAD_GATEWAY', isTransient: false }
  return isFetchFailure(link)
    ? { origin, code: 'BAD_GATEWAY', isTransient: false, isVague: true }
    : undefined
}
