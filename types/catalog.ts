import type { AppError } from '../lib/errors/app-error.js'
import type { LogLevel, Retryable, ThrowOptions } from './errors.js'
import type { InferDetails } from './schema.js'

type Digit = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9
type ToNumber<Digits> = Digits extends `${infer N extends number}` ? N : never

/** 400 to 599. */
type ErrorStatus = ToNumber<`${4 | 5}${Digit}${Digit}`>

/** One code of a catalog. */
export interface CatalogEntry {
  statusCode: ErrorStatus
  /** Written for the public: it is sent whenever the throw's own message is absent or withheld. */
  message: string
  /**
   * A TypeBox, JSON or Standard Schema. It makes `details` required and typed, and properties that
   * it does not declare are not sent.
   */
  details?: object
  /** Default: by status. */
  retryable?: Retryable
  /** Seconds to wait before a retry. */
  retryAfter?: number
  /** Default: `error` from 500 up, else `info`. With `silent` there is no line. */
  logLevel?: LogLevel | 'silent'
  /** For OpenAPI and the catalog page. */
  description?: string
}

type PascalCase<Code extends string> = Code extends `${infer Word}_${infer Rest}`
  ? `${Capitalize<Lowercase<Word>>}${PascalCase<Rest>}`
  : Capitalize<Lowercase<Code>>

export type FactoryName<Code extends string> = Code extends 'IM_A_TEAPOT'
  ? 'imateapot'
  : Uncapitalize<PascalCase<Code>>

type Malformed =
  | ''
  | `${Digit | '_'}${string}`
  | `${string}_`
  | `${string}${'__' | '-' | '.' | ' ' | ':' | '/'}${string}`
  | 'CREATE_ERROR'
  | 'GET_HTTP_ERROR'

type IsCode<Key> = Key extends Malformed
  ? false
  : Key extends Uppercase<Key & string>
    ? true
    : false

/** Turns a malformed code or a misspelt key into a compile error on that line. */
export type CheckedEntries<Entries> = {
  [Code in keyof Entries]: string extends Code
    ? unknown
    : IsCode<Code> extends true
      ? Record<Exclude<keyof Entries[Code], keyof CatalogEntry>, never>
      : 'a code is written like ORDER_NOT_FOUND'
}

export interface Factory<Made, Options> {
  /**
   * Makes the error, to throw. `context` and `cause` are logged; `details` and `headers` are sent.
   *
   * @example
   * throw fastify.httpErrors.notFound({ context: { orderId } })
   */
  (options?: Options): Made
  /**
   * Makes the error with its own message, which from 500 up is sent only with `expose: true`.
   *
   * @example
   * throw fastify.httpErrors.notFound('No such order.', { context: { orderId } })
   */
  (message: string | undefined, options?: Options): Made
}

export interface FactoryWithDetails<Made, Details> {
  /**
   * Makes the error, to throw. Its catalog entry requires `details`, which are sent.
   *
   * @example
   * throw errors.insufficientBalance({ details: { missing: 20 } })
   */
  (options: ThrowOptions<Details> & { details: Details }): Made
  /**
   * Makes the error with its own message, which from 500 up is sent only with `expose: true`.
   *
   * @example
   * throw errors.insufficientBalance('Top up first.', { details: { missing: 20 } })
   */
  (message: string | undefined, options: ThrowOptions<Details> & { details: Details }): Made
}

type FactoryOf<Code extends string, Entry extends CatalogEntry> = Entry extends {
  details: infer Details extends object
}
  ? FactoryWithDetails<
      AppError<Code, InferDetails<Details>, Entry['statusCode']>,
      InferDetails<Details>
    >
  : Factory<AppError<Code, unknown, Entry['statusCode']>, ThrowOptions>

/** What `defineErrors` returns for these entries. */
export type CatalogOf<Entries extends Record<string, CatalogEntry>> = {
  readonly [Code in keyof Entries & string as FactoryName<Code>]: FactoryOf<Code, Entries[Code]>
}

/** Any catalog. */
export type Catalog = Readonly<Record<string, (...args: never) => AppError>>
