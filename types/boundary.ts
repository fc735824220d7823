import type { FastifyRequest } from 'fastify'
import type { AppError } from '../lib/errors/app-error.js'
import type { Catalog } from './catalog.js'
import type { KnownCode, LogLevel, Origin, Retryable } from './errors.js'
import type { PublicError } from './wire.js'

/** What a translator is told of the place of a failure. */
export interface TranslatorPlace {
  /** The error status that `reply.code()` set before the throw, if any. */
  readonly replyStatus?: number | undefined
}

/** A class of errors, abstract or not, whatever its constructor takes. */
export type ErrorClass = abstract new (...args: never) => object

/**
 * Turns a foreign error into one of ours, or returns `undefined` to pass.
 *
 * @example
 * const locks: Translator = (error) =>
 *   error instanceof LockError ? httpErrors.conflict({ cause: error }) : undefined
 */
export type Translator = (
  error: unknown,
  // Every value has `valueOf`. With it, the index that `errors.map(translator)` passes fits too.
  place?: TranslatorPlace & { valueOf(): unknown },
) => AppError | undefined

/** What the boundary decided about one failure. */
export interface Report extends PublicError {
  origin: Origin
  isOperational: boolean
  /** The level before `logFailures`. For a code that the catalog makes `silent`, this is `trace`. */
  logLevel: LogLevel
  /** The name given to `run` or `degrade`. */
  operation?: string
  /** The request, if the failure belongs to one. */
  request?: FastifyRequest
  /** The error and its causes with only what may be logged, and the line's `upstream` and `issues`. */
  readonly safeError: Error
  /**
   * The `notes` so far, such as which class to list in `ownErrors`. Writing the line may add more,
   * which `onReport` comes too early to see.
   */
  readonly notes?: string[] | undefined
}

type LogMethod = (fields: object, message: string) => void

/** Pino's calling convention: fields first, then the message. */
export type Logger = Record<'info' | 'warn' | 'error', LogMethod> &
  Partial<Record<LogLevel, LogMethod>>

type ByCode<Value> = Readonly<Record<string, Value>>

export interface RetryRule {
  retryable?: Retryable
  /** Seconds. */
  retryAfter?: number
}

/** The options that the plugin and `createBoundary` share. */
export interface PolicyOptions {
  /** A catalog from `defineErrors`, or several. */
  errors?: Catalog | readonly Catalog[] | undefined
  /**
   * Answers an error by its code, its name or its class's name. A number is the status, and sends
   * that key as the code. A known code is sent in its place, with its own status.
   *
   * @example
   * statusMap: { CARD_DECLINED: 402, NoSuchKey: 'NOT_FOUND' }
   */
  statusMap?: ByCode<number | KnownCode | (string & {})> | undefined
  /** The message to send for a code or a name, whatever the throw said. */
  messages?: ByCode<string> | undefined
  /**
   * Codes or names to retry, on top of the defaults.
   *
   * @example
   * retryableCodes: { CONFLICT: true, LEDGER_BUSY: { retryAfter: 5 } }
   */
  retryableCodes?:
    readonly (KnownCode | (string & {}))[] | ByCode<Retryable | RetryRule> | undefined
  /** The default delay before a retry, in seconds. Default: 1. */
  retryAfter?: number | undefined
  /** Seconds, of which a random share is added to each delay. Default: 0. */
  retryJitter?: number | undefined
  /**
   * Your own error classes, which are then read as an `AppError` is. With this option, even empty,
   * a status on an error of an unknown class is taken to be another service's.
   *
   * @example
   * ownErrors: [DomainError]
   */
  ownErrors?: readonly ErrorClass[] | undefined
  /**
   * More fields to log from any error that has them, cleaned like `context`.
   *
   * @example
   * logFields: ['stderr', 'response.data']
   */
  logFields?: readonly string[] | undefined
  /** Tried in order on whatever is not an `AppError` or one of `ownErrors`. */
  translators?: readonly Translator[] | undefined
  /** More key names whose values are blanked in the log. */
  redact?: readonly string[] | undefined
  /**
   * Values to blank in the log, wherever they are quoted. Each has at least 6 characters.
   *
   * @example
   * secrets: [process.env.BOT_TOKEN]
   */
  secrets?: readonly (string | undefined)[] | undefined
  /**
   * `false` writes no line for a failure. A function gives each its level, or `undefined` for the
   * usual one. Either way `onReport` is called, and a callback that throws still gets a line.
   *
   * @example
   * logFailures: ({ statusCode }) => (statusCode === 404 ? 'silent' : undefined)
   */
  logFailures?: boolean | ((report: Report) => LogLevel | 'silent' | undefined) | undefined
  /** Called once per failure with the original error, for error trackers and metrics. */
  onReport?: ((error: unknown, report: Report) => unknown) | undefined
  /** Adds real messages, stacks and causes to what is sent. Never turn it on in production. */
  debug?: boolean | undefined
}

export interface BoundaryOptions extends PolicyOptions {
  /** Default: pino, writing to standard output. */
  logger?: Logger | undefined
}

export interface RunOptions {
  /** Whether the work is safe to repeat when half done. Default: false. */
  idempotent?: boolean | undefined
  /** Default: the request's, else a new UUID. */
  correlationId?: string | undefined
  /** Logged if the work fails. */
  context?: Record<string, unknown> | undefined
}

/** How `run` ended. `retryAfter` is whole seconds, and is there when `retryable` is true. */
export type Outcome<Value> =
  | { ok: true; value: Value }
  | { ok: false; error: AppError; retryable: boolean; retryAfter?: number }

/** The catalog and policy at work outside a route. */
export interface Boundary {
  /**
   * Runs a job. A failure is logged once and returned; the promise never rejects.
   *
   * @example
   * const outcome = await boundary.run('send-receipt', () => send(order), { idempotent: true })
   * if (!outcome.ok && outcome.retryable) requeue(outcome.retryAfter)
   */
  readonly run: <Value>(
    name: string,
    fn: () => Value,
    options?: RunOptions,
  ) => Promise<Outcome<Awaited<Value>>>
  /**
   * Runs an optional feature. A failure is logged as a warning and gives `fallback`; a bug throws.
   *
   * @example
   * const related = await request.boundary.degrade('related', () => fetchRelated(id), [])
   */
  readonly degrade: <Value, Fallback = Awaited<Value>>(
    name: string,
    fn: () => Value,
    fallback: Fallback,
  ) => Promise<Awaited<Value> | Fallback>
  /**
   * Logs a failure once and returns what the caller may see.
   *
   * @example
   * socket.send(JSON.stringify(request.boundary.report(error)))
   */
  readonly report: (error: unknown) => PublicError
}

export interface AdapterOptions {
  /** Tried first on what the call throws. */
  translate?: Translator | undefined
  /** Milliseconds. The adapter rejects on time even if the call ignores its signal. */
  timeout?: number | undefined
  /** The caller's own signal. When it aborts, so does the call's, and the adapter rejects. */
  signal?: AbortSignal | undefined
}
