import { getSystemErrorName } from 'node:util'
import type { Excerpt, Family } from '../failure/link.js'
import { read, readNumber, readPath, readText, typeOf } from '../values/read.js'

// axios calls its timeout ECONNABORTED, and Node's resolver ETIMEOUT.
const TIMEOUT_CODE =
  /^(?:ETIMED?OUT|ESOCKETTIMEDOUT|ECONNABORTED|UND_ERR_\w{1,32}_TIMEOUT|ERR_(?:SOCKET_CONNECTION|JWKS)_TIMEOUT)$/
const CONNECTION_CODE =
  /^(?:E(?:CONNREFUSED|CONNRESET|PIPE|NOTFOUND|AI_NONAME|AI_AGAIN|AI_FAIL|HOSTUNREACH|HOSTDOWN|NETUNREACH|NETDOWN|NETRESET|ADDRNOTAVAIL)$|UND_ERR_(?:SOCKET|RES_CONTENT_LENGTH_MISMATCH)$|ERR_HTTP2_(?:GOAWAY_SESSION|SESSION_ERROR|STREAM_ERROR|STREAM_CANCEL)$|ERR_NETWORK$|HPE_)/
const TLS_CODE =
  /^(?:EPROTO$|ERR_SSL_|ERR_TLS_CERT_|CERT_(?:HAS_EXPIRED|NOT_YET_VALID|REVOKED|UNTRUSTED|REJECTED|SIGNATURE_FAILURE|CHAIN_TOO_LONG)$|UNABLE_TO_(?:VERIFY|GET_ISSUER)_|(?:DEPTH_ZERO_)?SELF_SIGNED_CERT)/
const ABORT_CODE =
  /^(?:ABORT_ERR|ERR_CANCELED|ERR_ABORTED|UND_ERR_ABORTED|ERR_STREAM_PREMATURE_CLOSE)$/
const TIMEOUT_NAME = /timed?_?out_?error$/i
const CLIENTS_TIMEOUT_NAME = /(?:^|connect|connection|socket|network)timed?_?out_?error$/i

/** The system's name for an `errno`, which stays when a library replaces the error's code. */
function systemCodeOf({ error }: Excerpt): string {
  const errno = readText(error, 'syscall') === undefined ? 0 : (readNumber(error, 'errno') ?? 0)
  return Number.isSafeInteger(errno) && errno < 0 ? getSystemErrorName(errno) : ''
}

function hasCode(link: Excerpt, pattern: RegExp): boolean {
  return link.code !== undefined && (pattern.test(link.code) || pattern.test(systemCodeOf(link)))
}

function isTimeout(link: Excerpt): boolean {
  const { error, type, code, status = 500 } = link
  if (hasCode(link, TIMEOUT_CODE)) return true
  // axios reports `AbortSignal.timeout()` as a plain cancellation.
  if (code === 'ERR_CANCELED') {
    return typeOf(readPath(error, 'config', 'signal', 'reason')) === 'TimeoutError'
  }
  if (!TIMEOUT_NAME.test(type)) return false
  // A name is weak evidence: an app's SessionTimeoutError with a 4xx is its own.
  return status >= 500 || ((status === 401 || status === 403) && CLIENTS_TIMEOUT_NAME.test(type))
}

/** Whether the work was called off, as it is when our caller hangs up. */
export function isAbort({ type, code = '', text }: Excerpt): boolean {
  if (ABORT_CODE.test(code) || type.endsWith('AbortError')) return true
  // What reading a request's body gives when its sender hangs up.
  return code === 'ECONNRESET' && text === 'aborted'
}

/** Whether the error itself says that a connection could not be made or was lost. */
export function isConnectionFailure(link: Excerpt): boolean {
  return hasCode(link, CONNECTION_CODE)
}

export function isFetchFailure({ type, text }: Excerpt): boolean {
  return type === 'TypeError' && (text === 'fetch failed' || text === 'terminated')
}

export const isTimedOut = ({ code }: Excerpt): boolean =>
  code === 'ETIMEDOUT' || code === 'ETIMEOUT'

/** The 4xx for which apps borrow a code. An auth plugin may put 401 or 403 on any. */
const BORROWED = /^(?:ENOTFOUND 404|ETIMEDOUT 408|ETIMEOUT 4(?!0[13])\d\d)$/

function reusesSocketCode({ error, code, status }: Excerpt): boolean {
  return (
    status !== undefined &&
    BORROWED.test(`${String(code)} ${String(status)}`) &&
    read(error, 'syscall') === undefined &&
    read(error, 'cause') === undefined
  )
}

/** Timeouts, and connections that were refused, reset or never found. */
export const network: Family = (link) => {
  const origin = 'dependency'
  if (reusesSocketCode(link)) return undefined
  if (isTimeout(link)) return { origin, code: 'EXTERNAL_TIMEOUT' }
  if (isConnectionFailure(link)) return { origin, code: 'BAD_GATEWAY' }
  // A bad certificate or a redirect loop will be just as bad a second later.
  if (TLS_CODE.test(link.code ?? '')) return { origin, code: 'BAD_GATEWAY', isTransient: false }
  return isFetchFailure(link)
    ? { origin, code: 'BAD_GATEWAY', isTransient: false, defersToCause: true }
    : undefined
}
