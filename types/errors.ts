import type { BuiltInCode, BuiltInCodes } from '../lib/errors/codes.js'

/**
 * Whether the caller should try again. `'idempotent'` means that the failure is transient but the
 * work may be half done, so only what is safe to repeat is retried.
 */
export type Retryable = boolean | 'idempotent'

/**
 * Whose doing a failure is. `app` means that your code threw it on purpose, and `unknown` that
 * nothing says what it means.
 */
export type Origin = 'app' | 'caller' | 'dependency' | 'bug' | 'unknown'

export type LogLevel = 'trace' | 'debug' | 'info' | 'warn' | 'error' | 'fatal'

export type ErrorHeaders = Record<string, string | number | readonly string[] | undefined>

/** What any throw may say. */
export interface ThrowOptions<Details = unknown> {
  /** Logged, never sent. Keys such as `password` are blanked. */
  context?: Record<string, unknown> | undefined
  /** Sent. With a schema in the catalog, undeclared properties are dropped. */
  details?: Details | undefined
  /** Logged, never sent. */
  cause?: unknown
  /** Whether the caller should try again. */
  retryable?: Retryable | undefined
  /** Seconds, or a time. Implies `retryable: true` unless that is stated. */
  retryAfter?: number | Date | undefined
  /** Sent. */
  headers?: ErrorHeaders | undefined
  /** Whether this throw's message is sent. Default: yes below 500, no from 500 up. */
  expose?: boolean | undefined
}

export interface StatusOptions extends ThrowOptions {
  /** A code to send in place of the status's own. */
  code?: string | undefined
}

export interface AppErrorOptions<Details> extends ThrowOptions<Details> {
  /** Default: the status that the code has in the catalog, else 500. */
  statusCode?: number | undefined
}

export type RequestPart = 'body' | 'querystring' | 'params' | 'headers'

/** One thing that is wrong with the input. */
export interface ValidationIssue {
  /** A JSON Pointer to the field, also to a missing one. */
  path: string
  message: string
  in?: RequestPart
  /** The rule that failed, in Ajv's words where there are any, such as `minLength`. */
  keyword?: string
  /** The schema's side of the rule, such as `{ limit: 8 }`. Never the input. */
  params?: Record<string, unknown>
}

/**
 * Tells the types about your catalog, or a tuple of catalogs. Any key will do, so each app or
 * library in one program can use its own.
 *
 * @example
 * declare module 'fastify-error-boundary' {
 *   interface Register { errors: typeof errors }
 * }
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- apps fill it by augmentation
export interface Register {}

/** Each catalog in `Catalogs`, which is one or a tuple of them. */
export type EachCatalog<Catalogs> = Catalogs extends readonly (infer One)[] ? One : Catalogs

export type RegisteredCatalogs = Register[keyof Register]

type MadeBy<Catalog> = Catalog extends unknown
  ? {
      [Name in keyof Catalog]: Catalog[Name] extends (...args: never) => infer E ? E : never
    }[keyof Catalog]
  : never

type Summary<E> = E extends {
  code: infer Code extends string
  statusCode: infer Status
  details: infer Details
}
  ? { code: Code; statusCode: Status; details: Details }
  : never

type BuiltInSummary<Code extends BuiltInCode> = Code extends unknown
  ? {
      code: Code
      statusCode: BuiltInCodes[Code][0]
      details: Code extends 'VALIDATION_ERROR' ? { issues: ValidationIssue[] } : unknown
    }
  : never

/** The code, status and details of each error in `Catalogs`, and of the other built-in ones. */
export type ErrorsOf<Catalogs> =
  | Summary<MadeBy<EachCatalog<Catalogs>>>
  | BuiltInSummary<Exclude<BuiltInCode, Summary<MadeBy<EachCatalog<Catalogs>>>['code']>>

export type KnownErrors = { [E in ErrorsOf<RegisteredCatalogs> as E['code']]: E }

/** The built-in codes and those of the registered catalog. */
export type KnownCode = keyof KnownErrors

export type DetailsOf<Code> = Code extends KnownCode ? KnownErrors[Code]['details'] : unknown
