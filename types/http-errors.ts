import type { AppError } from '../lib/errors/app-error.js'
import type { SPECIFIC_CODES, STATUS_CODES } from '../lib/errors/codes.js'
import type { Factory, FactoryName } from './catalog.js'
import type {
  EachCatalog,
  RegisteredCatalogs,
  StatusOptions,
  ThrowOptions,
  ValidationIssue,
} from './errors.js'

type Statuses = typeof STATUS_CODES
type Specific = typeof SPECIFIC_CODES
type SpecificDetails<Code> = Code extends 'VALIDATION_ERROR'
  ? { issues: ValidationIssue[] }
  : unknown

export type StatusFactories = {
  readonly [Code in keyof Statuses as FactoryName<Code>]: Factory<
    AppError<string, unknown, Statuses[Code][0]>,
    StatusOptions
  >
}

type SpecificFactories = {
  readonly [Code in keyof Specific as FactoryName<Code>]: Factory<
    AppError<Code, SpecificDetails<Code>, Specific[Code][0]>,
    ThrowOptions<SpecificDetails<Code>>
  >
}

export interface BuiltInErrors extends StatusFactories, SpecificFactories {
  /**
   * An error from a status, a message, a cause and options, in any order.
   *
   * @example
   * throw httpErrors.createError(502, upstreamError)
   */
  readonly createError: (...parts: (number | string | object)[]) => AppError
  /**
   * The error for a status that is known only at run time.
   *
   * @example
   * throw httpErrors.getHttpError(status, 'Not today.')
   */
  readonly getHttpError: (status: number | `${number}`, message?: string) => AppError
  /** Another name for `AppError`. */
  readonly HttpError: typeof AppError
}

type Merged<Catalogs> = (Catalogs extends unknown ? (one: Catalogs) => void : never) extends (
  all: infer All,
) => void
  ? All
  : never

type BuiltInWith<Own> = Omit<BuiltInErrors, keyof Own> & Own

/** The type of `fastify.httpErrors`: the built-in factories and the registered catalog's. */
export type HttpErrors = BuiltInWith<Merged<EachCatalog<RegisteredCatalogs>>>

/** Throws the error for `status` unless the check holds. */
export interface Assert {
  (condition: unknown, status: number, message?: string): asserts condition
  ok(condition: unknown, status: number, message?: string): asserts condition
  equal(a: unknown, b: unknown, status: number, message?: string): void
  notEqual(a: unknown, b: unknown, status: number, message?: string): void
  strictEqual<T>(a: unknown, b: T, status: number, message?: string): asserts a is T
  notStrictEqual(a: unknown, b: unknown, status: number, message?: string): void
  deepEqual(a: unknown, b: unknown, status: number, message?: string): void
  notDeepEqual(a: unknown, b: unknown, status: number, message?: string): void
}
