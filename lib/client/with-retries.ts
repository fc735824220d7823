import type { ResponseLike } from './read-body.js'
import { IDEMPOTENT, readRetryHint, SPENT, TRANSIENT_STATUSES } from './retry-hint.js'
import { discard, snapshot, type FetchArguments, type Snapshot } from './snapshot.js'

export interface RetryOptions {
  /** How many times to try again. Default: 2. */
  retries?: number | undefined
  /** A response that asks for a longer wait is returned. Default: 30,000. */
  maxDelayMs?: number | undefined
}

type Fetch = (...args: FetchArguments) => Promise<Response>

const BACKOFF_MS = 200

// The budget, in tenths of a retry: a request earns one, and a success another.
const RETRY_COST = 10
const RESERVE = 200

function checked(name: string, value: unknown, accepts: string, isGood: boolean): void {
  if (!isGood) throw new TypeError(`withRetries: ${name} must be ${accepts}; got ${String(value)}`)
}

/** Whether fetch failed on the network. Otherwise it was called off, or would fail the same way again. */
function isNetworkError(error: unknown, [input, init]: FetchArguments): boolean {
  const { name, message, cause, type } = Object(error) as Partial<Error & { type: string }>
  if (name === 'AbortError' || name === 'TimeoutError') return false
  // node-fetch names a redirect that it will not follow in `type`.
  if (name !== 'TypeError') return !String(type).endsWith('-redirect')
  // Node refuses some ports, schemes, headers and redirects in the words of a network error.
  if (message === 'fetch failed') {
    return !/bad port|scheme|redirect count|unexpected redirect|InvalidArgument|NotSupported|RequestContentLength/.test(
      String(cause),
    )
  }
  try {
    // fetch starts with this step, and rejects with what it throws.
    const { url = String(input), method } = Object(input) as Partial<Request>
    const { protocol } = new URL(new Request(url, { ...(method && { method }), ...init }).url)
    return protocol.startsWith('http')
  } catch {
    return false
  }
}

/** React Native's responses have a `url`, but do not say whether a redirect led there. */
const mayBeRedirected = ({ redirected, url }: Partial<Response>): boolean => redirected ?? !!url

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
  // Any implementation of fetch will do.
  const send = fetch as unknown as Fetch
  let budget = RESERVE
  let active = 0

  const attempts = async (
    call: Snapshot,
    args: FetchArguments,
    attempt: number,
  ): Promise<Response> => {
    const { method, signal, again } = call
    const isAborted = (): boolean => signal?.aborted === true
    let response: Response | undefined
    let error: unknown
    try {
      response = await send(...args)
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
      ? TRANSIENT_STATUSES.includes(response.status)
      : isNetworkError(error, args)
    // After a redirect the hint is about another request. The first may have done its work.
    const isSafe =
      IDEMPOTENT.test(method) ||
      (retryable === true && !mayBeRedirected(Object(response) as Response))
    const isWanted =
      isSafe &&
      (retryable ?? isTransient) &&
      attempt < retries &&
      delay <= maxDelayMs &&
      again !== undefined &&
      !(spent || isAborted())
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
    return attempts(call, await again(), attempt + 1)
  }

  const retrying: Fetch = async (input, init) => {
    const call = snapshot(input, init)
    // Requests that are still out count in full, so that a burst has the budget that it earned.
    budget = Math.min(budget + 1, RESERVE + ++active)
    return await attempts(call, call.first, 0).finally(() => active--)
  }
  return retrying as unknown as Given
}
