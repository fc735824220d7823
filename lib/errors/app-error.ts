import type {
  AppErrorOptions,
  DetailsOf,
  ErrorHeaders,
  KnownCode,
  Retryable,
} from '../../types/errors.js'
import { publicDetails } from '../schema/details.js'
import { Notes } from '../values/notes.js'
import { isObject, read } from '../values/read.js'
import { BUILT_IN, DEFINITION, forStatus, type Definition } from './definition.js'
import { addStack, StacklessError } from './stack.js'

const BRAND = Symbol.for('fastify-error-boundary.AppError')

function definitionOf(code: string, statusCode: unknown): Definition | undefined {
  const known = BUILT_IN.get(code)
  if (statusCode === undefined || statusCode === known?.statusCode) return known
  // A bad status must not replace the error that is being thrown. The boundary reports it.
  return forStatus(typeof statusCode === 'number' ? statusCode : NaN)
}

/**
 * An error with a code. The factories make these; construct or subclass it for a code of your own.
 *
 * @example
 * throw new AppError('SEAT_TAKEN', 'That seat is taken.', { statusCode: 409 })
 */
export class AppError<
  Code extends string = string,
  Details = unknown,
  Status extends number = number,
> extends StacklessError {
  declare readonly code: Code
  /** The status as thrown. The app's `statusMap` may answer with another. */
  declare statusCode: Status
  /** False for a bug, true for a failure that a correct program meets. */
  declare isOperational: boolean
  /** Sent to the caller. */
  declare details: Details
  /** Logged, never sent. */
  declare context: Record<string, unknown> | undefined
  /** What the throw said, else `false` from 500 up, so that other handlers withhold the message. */
  declare expose: boolean | undefined
  /** These three hold what the throw said. Defaults are applied at the boundary. */
  declare headers: ErrorHeaders | undefined
  declare retryable: Retryable | undefined
  declare retryAfter: number | Date | undefined

  readonly #definition: Definition | undefined
  /** The adapter that it came out of, or `null` once it has come out of two. */
  #service: string | null | undefined
  #isServiceUnlogged = false

  constructor(code: Code, message?: string, options?: AppErrorOptions<Details>)
  constructor(
    code: Code,
    message?: string,
    options?: AppErrorOptions<Details>,
    fromFactory?: Definition,
  ) {
    const definition = fromFactory ?? definitionOf(code, options?.statusCode)
    super(
      message ?? definition?.message ?? code,
      options?.cause === undefined ? undefined : options,
    )
    if (new.target !== AppError) this.name = new.target.name
    this.code = code
    // `Status` is the definition's: the factory types see to that.
    this.statusCode = (definition?.statusCode ?? 500) as Status
    this.isOperational = code !== 'INVARIANT_VIOLATION'
    this.#definition = definition
    if (options) applyOptions(this, options)
    if (!fromFactory) addStack(this, new.target)
  }

  /** @internal A getter, so that another copy can read it and `console.log` does not print it. */
  get [DEFINITION](): Definition | undefined {
    return this.#definition
  }

  /** @internal An adapter passes an AppError on as it is, so only this tells the log its name. */
  static passedThrough(error: AppError, service: string): void {
    if (!(#service in error)) return
    // Requests may share an error, and then there is no telling which called which.
    error.#service = error.#service === undefined || error.#service === service ? service : null
    error.#isServiceUnlogged = true
  }

  /** @internal The name is given once, since the error may next be thrown from somewhere else. */
  static takeService(error: unknown): string | undefined {
    if (!isObject(error) || !(#service in error) || !error.#isServiceUnlogged) return undefined
    error.#isServiceUnlogged = false
    return error.#service ?? undefined
  }

  /** Another name for `statusCode`. */
  get status(): Status {
    return this.statusCode
  }

  set status(statusCode: Status) {
    this.statusCode = statusCode
  }

  /** Leaves out `context` and `cause`, and what the schema of `details` does not declare. */
  toJSON(): Record<string, unknown> {
    const fields = Object.entries(this).filter(([key]) => key !== 'context' && key !== 'cause')
    const details = publicDetails(this.details, this[DEFINITION]?.details, new Notes())
    return { ...Object.fromEntries(fields), details }
  }

  static {
    Object.defineProperties(this.prototype, {
      name: { value: 'AppError', writable: true, configurable: true },
      [BRAND]: { value: true },
      expose: {
        get(this: AppError) {
          return this.statusCode >= 500 ? false : undefined
        },
        set(this: AppError, value: unknown) {
          Object.defineProperty(this, 'expose', {
            value,
            writable: true,
            enumerable: true,
            configurable: true,
          })
        },
        configurable: true,
      },
    })
  }
}

function applyOptions(error: AppError, options: AppErrorOptions<unknown>): void {
  const { context, details, headers, expose, retryable, retryAfter } = options
  if (context !== undefined) error.context = context
  if (details !== undefined) error.details = details
  if (headers !== undefined) error.headers = headers
  if (expose !== undefined) error.expose = expose
  if (retryable !== undefined) error.retryable = retryable
  if (retryAfter !== undefined) error.retryAfter = retryAfter
}

/** The constructor as the factories call it. They add the stack themselves. */
export const DefinedError = AppError as new (
  code: string,
  message: string | undefined,
  options: AppErrorOptions<unknown> | undefined,
  definition: Definition | undefined,
) => AppError

/** An error like `original`, of its class and with its stack, that is ours to change. */
export function copyOf(original: AppError): AppError {
  const copy = new DefinedError(original.code, undefined, undefined, original[DEFINITION])
  Reflect.setPrototypeOf(copy, Reflect.getPrototypeOf(original))
  for (const key of Reflect.ownKeys(original)) {
    const enumerable = Object.prototype.propertyIsEnumerable.call(original, key)
    const value = read(original, key)
    Reflect.defineProperty(copy, key, { value, enumerable, writable: true, configurable: true })
  }
  return copy
}

/**
 * Whether `value` is an `AppError`, also one from another installed copy of this package.
 * With a code, it narrows `details` to that code's.
 *
 * @example
 * if (isAppError(error, 'INSUFFICIENT_BALANCE')) console.log(error.details.missing)
 */
export function isAppError(value: unknown): value is AppError
export function isAppError<Code extends KnownCode | (string & {})>(
  value: unknown,
  code: Code,
): value is AppError<Code, DetailsOf<Code>>
export function isAppError(value: unknown, code?: string): boolean {
  return read(value, BRAND) === true && (code === undefined || read(value, 'code') === code)
}
