import { isAppError } from '../errors/app-error.js'
import { isObject, read, readText } from '../values/read.js'
import { fit } from '../values/text.js'
import { delayIn, findingFor, type Family } from './failure.js'
import { networkFailure } from './network.js'

interface Received {
  status: number
  headers: unknown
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

/** The HTTP status that an error or a response holds. */
export function statusOf(value: unknown): number | undefined {
  return asStatus(read(value, 'statusCode')) ?? asStatus(read(value, 'status'))
}

function asStatus(value: unknown): number | undefined {
  const status = typeof value === 'string' && value.length === 3 ? Number(value) : value
  return typeof status === 'number' && Number.isInteger(status) && status >= 200 && status <= 599
    ? status
    : undefined
}

function holdsReceivedResponse(error: unknown, headers: unknown): boolean {
  const has = (key: string): boolean => read(error, key) !== undefined
  if (readText(error, 'code')?.startsWith('UND_ERR_')) return true
  if (WIRE_HEADERS.some((name) => read(headers, name) !== undefined)) return true
  // Fastify cannot send a `Headers`, so one on an error came from fetch.
  if (typeof read(headers, 'get') === 'function') return true
  // http-errors sets `expose` on what the app chose to send.
  if (has('expose')) return false
  if (has('statusText') && has('url')) return true
  return RESPONSE_FIELDS.some(has) || (isObject(headers) && FIELDS_BESIDE_HEADERS.some(has))
}

/** The response that someone else sent, if the error is about one. */
export function receivedBy(error: unknown): Received | undefined {
  // Most clients say `response`; the AWS SDK says `$response`, and Elasticsearch's `meta`.
  const response = read(error, 'response') ?? read(error, '$response') ?? read(error, 'meta')
  const status = statusOf(response)
  // NestJS keeps the body that it means to send under the same name.
  if (status !== undefined && read(error, 'getResponse') === undefined) {
    return { status, headers: read(response, 'headers') }
  }
  const own = statusOf(error)
  if (own === undefined || isAppError(error)) return undefined
  const headers = read(error, 'headers') ?? read(error, 'responseHeaders')
  return holdsReceivedResponse(error, headers) ? { status: own, headers } : undefined
}

/** Someone else's HTTP response. Its status, headers and message are never ours. */
export const upstreamResponse: Family = (error, scene) => {
  // Out of an adapter, any status is the other service's.
  const status = scene.inAdapter ? statusOf(error) : undefined
  const received =
    receivedBy(error) ??
    (status === undefined ? undefined : { status, headers: read(error, 'headers') })
  if (!received) return undefined
  switch (received.status) {
    case 429:
    case 503:
      return {
        ...findingFor('SERVICE_UNAVAILABLE', 'idempotent'),
        retryAfter: delayIn(received.headers, scene.notes),
      }
    case 408:
    case 504:
      return findingFor('EXTERNAL_TIMEOUT', 'idempotent')
  }
  if (received.status >= 500) return findingFor('BAD_GATEWAY', 'idempotent')
  // A client holds the response, too, when the connection fails halfway through a good one.
  const broken = received.status < 400 ? networkFailure(error, scene) : undefined
  return broken ?? findingFor('BAD_GATEWAY', false)
}

function urlOf(error: unknown, request: unknown): URL | undefined {
  const url = read(request, 'url') ?? read(error, 'request')
  const text = url instanceof URL ? url.href : url
  if (typeof text !== 'string') return undefined
  const base = readText(request, 'baseURL')?.replace(/\/$/, '')
  const whole = base && !URL.canParse(text) ? `${base}/${text.replace(/^\//, '')}` : text
  return URL.canParse(whole) ? new URL(whole) : undefined
}

/** For the log: the method, host, path and status of the call that failed, where known. */
export function describeCall(error: unknown): Record<string, unknown> | undefined {
  const status = receivedBy(error)?.status
  // axios keeps the request in `config`, got and ofetch in `options`, ky in `request`.
  const options = read(error, 'config') ?? read(error, 'options')
  const request = [options, read(error, 'request'), read(error, 'response'), status && error].find(
    (candidate) => read(candidate, 'url') !== undefined,
  )
  const url = urlOf(error, request)
  if (!url) return status === undefined ? undefined : { status }
  // A client's options default to GET. A bare response does not say what was asked.
  const method =
    readText(request, 'method') ?? (options ? (readText(options, 'method') ?? 'GET') : '')
  return {
    method: fit(method, 16).toUpperCase() || undefined,
    host: fit(url.host, 256),
    path: fit(url.pathname, 512),
    status,
  }
}
