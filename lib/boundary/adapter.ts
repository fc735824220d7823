import type { AdapterOptions, Translator } from '../../types/boundary.js'
import { check, checkFields, FUNCTION, TEXT, type Check } from '../checks/check.js'
import { AppError, copyOf, isAppError } from '../errors/app-error.js'
import { httpErrors } from '../errors/http-errors.js'
import { addStack } from '../errors/stack.js'
import { keepReading } from '../recognise/adapted.js'
import { recognise } from '../recognise/recognise.js'
import { read } from '../values/read.js'

// A longer timer fires at once.
const MAX_TIMEOUT = 2 ** 31 - 1

const OPTIONS: Record<keyof AdapterOptions, Check> = {
  translate: FUNCTION,
  timeout: [
    `milliseconds, above 0 and at most ${String(MAX_TIMEOUT)}`,
    (value) => typeof value === 'number' && value > 0 && value <= MAX_TIMEOUT,
  ],
  signal: ['an AbortSignal', (value) => typeof read(value, 'addEventListener') === 'function'],
}

function toAppError(thrown: unknown, service: string, translator?: Translator): AppError {
  if (isAppError(thrown)) {
    AppError.passedThrough(thrown, service)
    return thrown
  }
  const failure = recognise(thrown, {
    translators: translator ? [translator] : [],
    inAdapter: true,
  })
  const { code, statusCode, isOperational, notes } = failure
  const translated = failure.translated?.error
  // A translator may return the same error every time.
  const error = isAppError(translated)
    ? copyOf(translated)
    : Object.assign(new AppError(code, `${service} failed`, { statusCode }), { isOperational })
  if (error.stack === undefined) addStack(error, toAppError)
  keepReading(error, failure)
  // Not enumerable, as the language sets it, so that `JSON.stringify` leaves it out.
  const cause = { value: thrown, writable: true, configurable: true }
  if (error.cause === undefined) Reflect.defineProperty(error, 'cause', cause)
  // An adapter does not log, so what went wrong in it travels in the context.
  error.context = { service, ...(notes.list && { notes: notes.list }), ...error.context }
  return error
}

/**
 * Calls another service. Any failure comes back as an `AppError`, with a foreign error as `cause`
 * and `name` as `context.service`. It does not log: the boundary that catches the error does.
 *
 * @example
 * const rates = await adapter('rates', (signal) => ky(url, { signal }).json(), { timeout: 2000 })
 */
export async function adapter<Value>(
  name: string,
  fn: (signal: AbortSignal) => Value,
  options: AdapterOptions = {},
): Promise<Awaited<Value>> {
  check("an adapter's name", name, TEXT)
  check(`the call of adapter ${name}`, fn, FUNCTION)
  checkFields('options', options, OPTIONS)
  const { timeout, signal } = options
  const controller = new AbortController()
  let stop: (error: unknown, reason: unknown) => void
  const onAbort = (): void => {
    stop(signal?.reason, signal?.reason)
  }
  const onTimeout = (): void => {
    const cause = new DOMException(`No answer in ${String(timeout)} ms`, 'TimeoutError')
    const context = { service: name }
    stop(httpErrors.externalTimeout(`${name} timed out`, { cause, context }), cause)
  }
  const stopped = new Promise<never>((_resolve, reject) => {
    stop = (error, reason) => {
      // Rejecting comes first, so that the race is decided before the call reacts to its signal.
      // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- a signal's reason may be anything
      reject(error)
      controller.abort(reason)
    }
  })
  const timer = timeout === undefined ? undefined : setTimeout(onTimeout, timeout)
  signal?.addEventListener('abort', onAbort)
  const call = async (): Promise<Awaited<Value>> => {
    signal?.throwIfAborted()
    return await fn(controller.signal)
  }
  // The race also takes the loser's rejection, however late it comes.
  return await Promise.race([stopped, call()])
    .catch((thrown: unknown) => {
      throw toAppError(thrown, name, options.translate)
    })
    .finally(() => {
      clearTimeout(timer)
      signal?.removeEventListener('abort', onAbort)
    })
}
