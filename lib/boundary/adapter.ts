import type { AdapterOptions, Translator } from '../../types/boundary.js'
import { AppError, isAppError, setCause } from '../errors/app-error.js'
import { httpErrors } from '../errors/http-errors.js'
import { recogniseForeign } from '../recognise/families.js'
import { check, checkFields, FUNCTION, TEXT, type Check } from '../values/check.js'
import { Notes } from '../values/notes.js'
import { chainOf, read } from '../values/read.js'
import { translate, UNTRANSLATED } from '../recognise/recognise.js'

// A longer timer fires at once.
const MAX_TIMEOUT = 2 ** 31 - 1

const OPTIONS: Record<keyof AdapterOptions, Check> = {
  translate: FUNCTION,
  timeout: [
    `milliseconds, above 0 and at most ${String(MAX_TIMEOUT)}`,
    (value) => typeof value === 'number' && value > 0 && value <= MAX_TIMEOUT,
  ],
}

/** The best answer without the app's options. The boundary looks at the cause again with them. */
function provisional(cause: unknown, service: string, notes: Notes): AppError {
  const scene = { chain: chainOf(cause), notes, inAdapter: true }
  const { code, statusCode, isOperational } = recogniseForeign(cause, scene)
  const error = new AppError(code, `${service} failed`, { statusCode, cause })
  error.isOperational = isOperational
  return Object.defineProperty(error, UNTRANSLATED, { value: true })
}

function toAppError(thrown: unknown, service: string, translator?: Translator): AppError {
  const notes = new Notes()
  const error = isAppError(thrown)
    ? thrown
    : (translate(translator ? [translator] : [], thrown, notes) ??
      provisional(thrown, service, notes))
  if (error !== thrown && read(error, 'cause') === undefined) setCause(error, thrown)
  // An adapter does not log, so what went wrong in it travels in the context.
  const context = { service, ...(notes.list && { notes: notes.list }), ...error.context }
  // Unlike assignment, this leaves a frozen error as it is.
  Reflect.set(error, 'context', context)
  return error
}

/**
 * Calls another service. Any failure comes back as an `AppError` with the original as `cause` and
 * `name` as `context.service`. It does not log: the boundary that catches the error does.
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
  const { timeout } = options
  const controller = new AbortController()
  let timer: NodeJS.Timeout | undefined
  const deadline = new Promise<never>((_resolve, reject) => {
    if (timeout === undefined) return
    timer = setTimeout(() => {
      const cause = new DOMException(`No answer in ${String(timeout)} ms`, 'TimeoutError')
      // First, so that the race is decided before the call reacts to its signal.
      reject(httpErrors.externalTimeout(`${name} timed out`, { cause }))
      controller.abort(cause)
    }, timeout)
  })
  const call = async (): Promise<Awaited<Value>> => await fn(controller.signal)
  // The race also takes the loser's rejection, however late it comes.
  return await Promise.race([deadline, call()])
    .catch((thrown: unknown) => {
      throw toAppError(thrown, name, options.translate)
    })
    .finally(() => {
      clearTimeout(timer)
    })
}
