import type { ResponseLike } from './read-body.js'
import { IDEMPOTENT, readRetryHint, SPENT } from './retry-hint.js'

export interface RetryOptions {
  /** How many times to try again. Default: 2. */
  retries?: number | undefined
  /** A response that asks for a longer wait is returned. Default: 30,000. */
  maxDelayMs?: number | undefined
}

type Fetch = (input: unknown, init?: RequestInit) => Promise<Response>

const TRANSIENT = [408, 425, 429, 500, 502, 503, 504]
const BACKOFF_MS = 200

// The budget, in tenths of a retry: a request earns one, and a success another.
const RETRY_COST = 10
const RESERVE = 200

function checked(name: string, value: unknown, accepts: string, isGood: boolean): void {
  if (!isGood) throw new TypeError(`withRetries: ${name} must be ${accepts}; got ${String(value)}`)
}

function discard({ body }: Request | Response): void {
  // node-fetch has a Node stream here.
  const stream: Partial<ReadableStream & { destroy(): void }> | null = body
  stream?.destroy?.()
  stream?.cancel?.().catch(() => undefined)
}

/** A copy for the next attempt, unless the body is a stream, which would have to be held whole. */
function spareOf(request: Request): Request | undefined {
  const probe = request.clone()
  try {
    // The one way to ask: this mode refuses a streamed body.
    if (probe.body) discard(new Request(probe, { mode: 'no-cors', method: 'POST' }))
    return request.clone()
  } catch {
    discard(probe)
    return undefined
  }
}

/** The same response with one more header, which its clones have too. */
function asSpent(response: Response): Response {
  const headers = new Headers(response.headers)
  headers.set('x-retry-spent', 'true')
  const clone = response.clone.bind(response)
  return Object.defineProperties(response, {
    headers: { value: headers, configurable: true },
    clone: { value: () => asSpent(clone()), configurable: true },
  })
}

function wait(ms: number, signal: AbortSignal | null | undefined): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer)
      signal?.removeEventListener('abort', end)
      resolve()
    }
    // A timer may fire a millisecond early.
    const timer = setTimeout(end, ms + 1)
    signal?.addEventListener('abort', end)
  })
}

/**
 * Returns a fetch that retries when the server says to, or with no hint, when that is safe. Make one
 * for each service that you call and keep it: it holds the retry budget.
 *
 * @example
 * const fetchLedger = withRetries(fetch)
 * const response = await fetchLedger('https://ledger.example/balance')
 */
export function withRetries<Given extends (input: never, init?: never) => Promise<ResponseLike>>(
  fetch: Given,
  options: RetryOptions = {},
): Given {
  checked('fetch', fetch, 'a function', typeof fetch === 'function')
  checked('options', options, 'an object', Object(options) === options)
  const { retries = 2, maxDelayMs = 30_000, ...others } = options
  for (const key in others) checked('an option', key, 'retries or maxDelayMs', false)
  checked('retries', retries, 'a whole number from 0', Number.isInteger(retries) && retries >= 0)
  checked(
    'maxDelayMs',
    maxDelayMs,
    'a number from 0',
    typeof maxDelayMs === 'number' && maxDelayMs >= 0,
  )
  // Any implementation of fetch will do, and gets its arguments back as they came.
  const send = fetch as unknown as Fetch
  let budget = RESERVE
  let active = 0

  const attempts = async (
    input: unknown,
    init: RequestInit | undefined,
    attempt: number,
  ): Promise<Response> => {
    // A URL has none of these.
    const request = Object(input) as Partial<Request>
    const { method = request.method ?? 'GET', signal = request.signal, body } = init ?? {}
    const isAborted = (): boolean => signal?.aborted === true
    const hasOwnBody = request.clone && !body && !/^(GET|HEAD)$/i.test(method)
    // Streams and iterators can be read only once.
    const isOneShot = ['getReader', 'pipe', 'next', Symbol.asyncIterator].some(
      (key) => key in Object(body),
    )
    const next = hasOwnBody && attempt < retries ? spareOf(input as Request) : input
    let response: Response | undefined
    let error: unknown
    try {
      response = await send(input, init)
      if (response.status < 400) {
        budget++
        return response
      }
    } catch (thrown) {
      error = thrown
    }
    const { retryable, spent, delayMs } = readRetryHint(response?.headers)
    const delay = delayMs ?? Math.min(BACKOFF_MS * 2 ** attempt, maxDelayMs)
    const isTransient = response
      ? TRANSIENT.includes(response.status)
      : !/^(Abort|Timeout)Error/.test(String(error))
    const isWanted =
      (retryable ?? (isTransient && IDEMPOTENT.test(method))) &&
      attempt < retries &&
      delay <= maxDelayMs &&
      !(spent || isOneShot || !next || isAborted())
    if (!isWanted || budget < RETRY_COST) {
      const isSpent = isWanted || attempt > 0
      if (response) return isSpent ? asSpent(response) : response
      if (isSpent && error !== signal?.reason) Reflect.set(Object(error) as object, SPENT, true)
      throw error
    }
    budget -= RETRY_COST
    if (response) discard(response)
    await wait(Math.min(delay + Math.random() * (delay / 2 + 20), maxDelayMs), signal)
    if (isAborted()) throw signal?.reason
    // Node may lose the link between a signal and its clone.
    return attempts(next, hasOwnBody && signal ? { ...init, signal } : init, attempt + 1)
  }

  const retrying: Fetch = (input, init) => {
    // Requests that are still out count in full, so that a burst has the budget that it earned.
    budget = Math.min(budget + 1, RESERVE + ++active)
    return attempts(input, init, 0).finally(() => active--)
  }
  return retrying as unknown as Given
}
