import { readHeader, readRetryHint } from '../client/retry-hint.js'
import type { Facts } from '../failure/facts.js'
import type { Excerpt, Family } from '../failure/link.js'
import { asStatus, delayIn, holderOf, isMadeToSend, statusOf } from '../failure/status.js'
import {
  holds,
  isObject,
  isPlainObject,
  keysOf,
  read,
  readPath,
  readText,
  type Fields,
} from '../values/read.js'
import { network } from './network.js'

type Response = NonNullable<Facts['response']>

// SDKs keep these from a response; an error that the app means to send has no use for them.
const RESPONSE_FIELDS = ['rawResponse', 'responseHeaders', 'responseBody']
// An app's own error may have these too, so they count only beside `headers`.
const FIELDS_BESIDE_HEADERS = ['raw', 'request', 'config', 'requestId', 'requestID', 'request_id']
// A server adds these as it sends, so headers that have one were received.
const WIRE_HEADERS = ['date', 'server', 'transfer-encoding']
const UNDICI_RESPONSE = /^UND_ERR_(?:RESPONSE|REQ_RETRY)/
// AWS reports throttling and timeouts by name, mostly under a 400.
const AWS_THROTTLING =
  /Throttl|^(?:TooManyRequests|ProvisionedThroughputExceeded|RequestLimitExceeded|BandwidthLimitExceeded|LimitExceededException|SlowDown|PriorRequestNotComplete|TransactionInProgress)/

function wereReceived(headers: Fields, error: unknown): boolean {
  if (WIRE_HEADERS.some((name) => readHeader(headers, name))) return true
  // A server adds this too. An app may write it by hand, as a 0 or on an error that it means to send.
  const length = readHeader(headers, 'content-length')
  return !!length && !(isPlainObject(headers) && (length === '0' || isMadeToSend(error)))
}

function holdsReceivedResponse(error: unknown, headers: unknown): boolean {
  const has = (key: string): boolean => read(error, key) !== undefined
  if (UNDICI_RESPONSE.test(readText(error, 'code') ?? '')) return true
  if (isObject(headers) && holds(() => wereReceived(headers, error))) return true
  // http-errors sets `expose` on what the app chose to send.
  if (has('expose')) return false
  if (has('statusText') && has('url')) return true
  return RESPONSE_FIELDS.some(has) || (isObject(headers) && FIELDS_BESIDE_HEADERS.some(has))
}

/** Elasticsearch's copy of a call that failed before its body was read. No JSON has an `undefined`. */
function isUnreadCall(meta: unknown): boolean {
  const hasNoBody = keysOf(meta).includes('body') && read(meta, 'body') === undefined
  return hasNoBody && isObject(readPath(meta, 'meta', 'request'))
}

/** Where a client keeps the response. Apps use `data` and `meta` too, for JSON that a caller wrote. */
function keptResponse(error: unknown): unknown {
  const [data, meta] = [read(error, 'data'), read(error, 'meta')]
  // Wreck keeps Node's own response.
  const received = read(data, 'isResponseError') === true ? read(data, 'res') : undefined
  if (received && !isPlainObject(received)) return received
  // Elasticsearch's error gives the same object as its `headers`, which no JSON can do.
  const headers = read(meta, 'headers')
  const isResponse =
    !isPlainObject(meta) ||
    (isObject(headers) && headers === read(error, 'headers')) ||
    isUnreadCall(meta)
  return read(error, 'response') ?? read(error, '$response') ?? (isResponse ? meta : undefined)
}

/** The response that another service sent, if the error has evidence of one. */
export function responseIn({ error, status: held }: Excerpt): Response | undefined {
  const response = keptResponse(error)
  const headers = read(response, 'headers')
  // Some SDKs keep only the response's headers and body, and have its status as their `code`.
  const status =
    statusOf(response) ?? (isObject(headers) ? asStatus(read(error, 'code')) : undefined)
  // NestJS keeps the body that it means to send under the same name.
  if (status !== undefined && read(error, 'getResponse') === undefined) return { status, headers }
  if (held === undefined) return undefined
  // A status that Boom put on the error stands beside the one that was received.
  const own = asStatus(read(error, 'statusCode')) ?? asStatus(read(error, 'status')) ?? held
  const ownHeaders = read(error, 'headers') ?? read(error, 'responseHeaders')
  return holdsReceivedResponse(error, ownHeaders) ? { status: own, headers: ownHeaders } : undefined
}

/** What another service's status means for ours. */
export function factsOfStatus(status: number): Facts {
  const origin = 'dependency'
  if (status === 429) return { origin, code: 'SERVICE_UNAVAILABLE', wasRefused: true }
  if (status === 503) return { origin, code: 'SERVICE_UNAVAILABLE' }
  if (status === 408 || status === 504) return { origin, code: 'EXTERNAL_TIMEOUT' }
  const isRefusal = status < 500
  const isPermanent = isRefusal || status === 501 || status === 505
  return { origin, code: 'BAD_GATEWAY', isTransient: isPermanent ? false : undefined, isRefusal }
}

/** The status that says best what a response means. */
function meaningOf({ error, type }: Excerpt, status: number, delay: number | undefined): number {
  if (read(error, '$metadata') !== undefined) {
    if (AWS_THROTTLING.test(type) || readPath(error, '$retryable', 'throttling') === true)
      return 429
    if (type.startsWith('RequestTimeout')) return 408
  }
  // Some services throttle with a 403 or a 400, which only its Retry-After tells from a refusal.
  return delay !== undefined && status >= 400 && status < 500 && status !== 408 ? 429 : status
}

function factsOfResponse(link: Excerpt, response: Response): Facts {
  const { status, headers } = response
  const delay = delayIn(headers, link.notes)
  // A client holds the response, too, when the connection fails halfway through a good one.
  const broken = status < 400 ? network(link) : undefined
  const facts = broken ?? factsOfStatus(meaningOf(link, status, delay))
  facts.response = response
  // A deeper error may tell why a good response was no good.
  facts.defersToCause = status < 400 && !broken
  if (facts.code === 'SERVICE_UNAVAILABLE') facts.retryAfter = delay
  const { retryable, spent = false } = readRetryHint(isObject(headers) ? headers : undefined)
  if (retryable === false) facts.isTransient = false
  facts.isSpent = spent
  return facts
}

/** Another service's HTTP response. Its status, headers and message are never ours. */
export const upstream: Family = (link) => {
  const response = responseIn(link)
  if (response) return factsOfResponse(link, response)
  if (!isUnreadCall(read(link.error, 'meta'))) return undefined
  return network(link) ?? { origin: 'dependency', code: 'BAD_GATEWAY' }
}

/** An error with no evidence of a response, whose status is known to be another service's. */
export const remoteStatus: Family = (link) => {
  const { error, status, isRemote } = link
  if (!isRemote || status === undefined) return undefined
  const response = { status, headers: read(holderOf(error), 'headers') }
  return { ...factsOfResponse(link, response), isShapeUnknown: true, isPresumed: true }
}
