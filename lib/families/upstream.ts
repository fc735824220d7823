import { readRetryHint } from '../client/retry-hint.js'
import { isObject, read, readPath, readText, type Fields } from '../values/read.js'
import type { Facts, Family } from '../failure/failure.js'
import { network } from './network.js'
import { delayIn, holderOf, statusOf } from '../failure/status.js'

interface Received {
  status: number
  headers: Fields | undefined
}

// SDKs keep these from a response; an error that the app means to send has no use for them.
const RESPONSE_FIELDS = ['rawResponse', 'responseHeaders', 'responseBody']
// These are too common to tell on their own, but do next to `headers`.
const FIELDS_BESIDE_HEADERS = [
  'raw',
  'body',
  'request',
  'config',
  'requestId',
  'requestID',
  'request_id',
]
// A server adds these as it sends.
const WIRE_HEADERS = ['date', 'server', 'transfer-encoding']
const UNDICI_RESPONSE = /^UND_ERR_(?:RESPONSE|REQ_RETRY)/
// AWS says so by name, mostly under a 400.
const AWS_THROTTLING =
  /Throttl|^(?:TooManyRequests|ProvisionedThroughputExceeded|RequestLimitExceeded|BandwidthLimitExceeded|LimitExceededException|SlowDown|PriorRequestNotComplete|TransactionInProgress)/

function holdsReceivedResponse(error: unknown, headers: unknown): boolean {
  const has = (key: string): boolean => read(error, key) !== undefined
  if (UNDICI_RESPONSE.test(readText(error, 'code') ?? '')) return true
  if (WIRE_HEADERS.some((name) => read(headers, name) !== undefined)) return true
  // Fastify cannot send a `Headers`, so one on an error came from fetch.
  if (typeof read(headers, 'get') === 'function') return true
  // http-errors sets `expose` on what the app chose to send.
  if (has('expose')) return false
  if (has('statusText') && has('url')) return true
  return RESPONSE_FIELDS.some(has) || (isObject(headers) && FIELDS_BESIDE_HEADERS.some(has))
}

function received(status: number, headers: unknown): Received {
  return { status, headers: isObject(headers) ? headers : undefined }
}

/** The response that someone else sent, if the error is about one. */
function receivedBy(error: unknown): Received | undefined {
  // Most clients say `response`; the AWS SDK says `$response`, and Elasticsearch's `meta`.
  const response =
    readPath(error, 'data', 'isResponseError') === true
      ? readPath(error, 'data', 'res')
      : (read(error, 'response') ?? read(error, '$response') ?? read(error, 'meta'))
  const status = statusOf(response)
  // NestJS keeps the body that it means to send under the same name.
  if (status !== undefined && read(error, 'getResponse') === undefined) {
    return received(status, read(response, 'headers'))
  }
  const own = statusOf(error)
  if (own === undefined) return undefined
  const headers = read(error, 'headers') ?? read(error, 'responseHeaders')
  return holdsReceivedResponse(error, headers) ? received(own, headers) : undefined
}

/** What another service's status means for ours. */
export function factsOfStatus(status: number): Facts {
  const origin = 'dependency'
  if (status === 429) return { origin, code: 'SERVICE_UNAVAILABLE', wasRefused: true }
  if (status === 503) return { origin, code: 'SERVICE_UNAVAILABLE' }
  if (status === 408 || status === 504) return { origin, code: 'EXTERNAL_TIMEOUT' }
  const isLasting = status < 500 || status === 501 || status === 505
  return { origin, code: 'BAD_GATEWAY', isTransient: isLasting ? false : undefined }
}

/** Someone else's HTTP response. Its status, headers and message are never ours. */
export const upstream: Family = (link, place, notes) => {
  const { error, type } = link
  // Out of an adapter, any status is the other service's.
  const own = place.inAdapter ? statusOf(error) : undefined
  const response = receivedBy(error) ?? (own && received(own, read(holderOf(error), 'headers')))
  if (!response) return undefined
  const { status, headers } = response
  const isThrottled =
    read(error, '$metadata') !== undefined &&
    (AWS_THROTTLING.test(type) || readPath(error, '$retryable', 'throttling') === true)
  // A client holds the response, too, when the connection fails halfway through a good one.
  const broken = status < 400 ? network(link, place, notes) : undefined
  const facts = broken ?? factsOfStatus(isThrottled ? 429 : status)
  facts.received = status
  // A deeper error may tell why a good response was no good.
  facts.isVague = status < 400 && !broken
  if (facts.code === 'SERVICE_UNAVAILABLE') facts.retryAfter = delayIn(headers, notes)
  const { retryable, spent = false } = readRetryHint(headers)
  if (retryable === false) facts.isTransient = false
  facts.isSpent = spent
  return facts
}
