import type { FastifyRequest } from 'fastify'
import type { OutgoingHttpHeaders } from 'node:http'
import type { Decision } from '../policy/decide.js'
import { exactMilliseconds } from '../policy/retry.js'
import { isKeyed } from '../values/copy.js'
import { LIMITS } from '../values/limits.js'
import { isObject } from '../values/read.js'
import { listWith } from './accept.js'

export type ResponseHeaders = Record<string, string | string[]>

const NAME = /^[\w!#$%&'*+.^`|~-]{1,128}$/
const VALUE = /^[\t\x20-\x7e\x80-\xff]*$/
const MAX_HEADERS = 64

const HINTS = ['x-should-retry', 'x-error-code', 'retry-after', 'retry-after-ms', 'x-retry-spent']
const FRAMING = [
  'content-type',
  'content-length',
  'content-encoding',
  'transfer-encoding',
  'trailer',
]

/** The boundary alone sets these: any other value would break the body or contradict it. */
const RESERVED = new Set([...HINTS, ...FRAMING])

/** These described the success that did not happen. */
const STALE = new Set([
  ...RESERVED,
  ...['content-disposition', 'content-range', 'content-language', 'content-location', 'location'],
  ...['etag', 'last-modified', 'digest', 'content-digest', 'repr-digest', 'content-md5'],
  ...['expires', 'age', 'surrogate-control', 'edge-control', 'x-accel-expires'],
  // A proxy would serve the file that these name in place of the error.
  ...['x-accel-redirect', 'x-sendfile'],
])

/** HTTP/2 forbids these, and Node throws on them. */
const HTTP1_ONLY = new Set([
  'connection',
  'keep-alive',
  'proxy-connection',
  'upgrade',
  'te',
  'http2-settings',
])

function isStale(name: string): boolean {
  return STALE.has(name) || name.endsWith('cache-control')
}

export function isFreeHeaderName(name: string): boolean {
  return isLegalName(name, true) && !isStale(name)
}

function isLegalValue(value: unknown): value is string | number {
  return typeof value === 'number' || (typeof value === 'string' && VALUE.test(value))
}

export const isHttp2 = (request: FastifyRequest | undefined): boolean =>
  request?.raw.httpVersionMajor === 2

function isLegalName(name: string, inHttp2: boolean): boolean {
  return NAME.test(name) && !(inHttp2 && HTTP1_ONLY.has(name))
}

/** Whether a header that was on the reply before the throw stays on the error. */
export function survives(name: string, value: unknown, decision: Decision): boolean {
  const { sent, failure } = decision
  // On a 416, `content-range` gives the resource's size, which the caller needs.
  const isSize =
    name === 'content-range' && sent.statusCode === 416 && /^\w+ \*\//.test(String(value))
  if (isStale(name) && !isSize) return false
  const values: unknown[] = Array.isArray(value) ? value : [value]
  // Node writes any value but `undefined` as its string.
  const isLegal = !values.includes(undefined) && VALUE.test(values.join())
  if (isLegal && isLegalName(name, isHttp2(decision.place.request))) return true
  // Fastify sets `connection` itself, after a body that it could not parse.
  if (name !== 'connection' || !isLegal)
    failure.notes.fault(`header ${name} was dropped from the reply: it is not legal`)
  return false
}

/** Adds the headers that the error carries, leaving out any that could not be sent. */
function addCarried(target: ResponseHeaders, carried: object, decision: Decision): void {
  const { notes } = decision.failure
  const inHttp2 = isHttp2(decision.place.request)
  const entries: [unknown, unknown][] = isKeyed(carried) ? [...carried] : Object.entries(carried)
  if (entries.length > MAX_HEADERS) notes.add(`headers were cut to ${String(MAX_HEADERS)}`)
  let room = LIMITS.headers
  for (const [key, value] of entries.slice(0, MAX_HEADERS)) {
    const name = String(key).toLowerCase()
    // A delay given as a header has been read, and is sent in its proper form.
    if (value === undefined || name.startsWith('retry-after')) continue
    const values: unknown[] = Array.isArray(value) ? value.slice(0, MAX_HEADERS) : [value]
    const size = values.reduce<number>((sum, one) => sum + name.length + String(one).length + 4, 0)
    if (size > room) {
      notes.add(`header ${name} was left out: over ${String(LIMITS.headers)} bytes in all`)
    } else if (RESERVED.has(name) || !isLegalName(name, inHttp2) || !values.every(isLegalValue)) {
      notes.fault(`header ${name} was left out: it is not legal on this response`)
    } else {
      room -= size
      const texts = values.map((one) => String(one).trim())
      // HTTP/2 refuses some headers twice over; only cookies cannot be joined.
      target[name] = name === 'set-cookie' ? [target[name] ?? [], texts].flat() : texts.join(', ')
    }
  }
}

/** An error response's headers, but for its content type. `before` stay from before the throw. */
export function headersFor(
  decision: Decision,
  correlationHeader: string,
  before: OutgoingHttpHeaders,
): ResponseHeaders {
  const { failure, sent, delay } = decision
  const headers: ResponseHeaders = {
    'cache-control': 'no-store',
    'x-error-code': sent.code,
    'x-should-retry': sent.retryable ? 'true' : 'false',
  }
  try {
    if (isObject(failure.headers)) addCarried(headers, failure.headers, decision)
  } catch (fault) {
    failure.notes.threw('reading headers', fault)
  }
  if (failure.isSpent) headers['x-retry-spent'] = 'true'
  headers[correlationHeader] = sent.correlationId
  if (delay !== undefined) {
    headers['retry-after'] = String(sent.retryAfter)
    const exact = exactMilliseconds(delay)
    if (exact !== undefined) headers['retry-after-ms'] = String(exact)
  }
  if (before['access-control-allow-origin'] ?? headers['access-control-allow-origin']) {
    const name = 'access-control-expose-headers'
    headers[name] = listWith([before[name], headers[name]].flat(), [...HINTS, correlationHeader])
  }
  return headers
}
