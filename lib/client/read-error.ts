import type { ErrorsOf } from '../../types/errors.js'
import { readJson, type ResponseLike } from './read-body.js'
import { readHeader, readRetryHint } from './retry-hint.js'

type Fields = Partial<Record<string, unknown>>

const asFields = (value: unknown): Fields | undefined =>
  typeof value === 'object' && value !== null ? value : undefined

const firstText = (...values: unknown[]): string | undefined =>
  values.find((value): value is string => typeof value === 'string' && value !== '')

/** A failed response as an error. `readError` makes it. */
export class ApiError<Code extends string = string, Details = unknown> extends Error {
  override readonly name = 'ApiError'
  readonly statusCode: number
  /** `HTTP_502` and the like if the response had no code. */
  readonly code: Code
  readonly details: Details
  readonly correlationId: string | undefined
  /** `undefined` if the server did not say. */
  readonly retryable: boolean | undefined
  readonly delayMs: number | undefined
  /** There only if a service below, or `withRetries`, has retried already. */
  declare readonly spent?: true
  /** Thrown on in a server, this is what marks the error as an upstream's and not its own. */
  declare readonly response: ResponseLike

  constructor(response: ResponseLike, json?: unknown) {
    const outer = asFields(json) ?? {}
    const body = asFields(outer.error) ?? outer
    const { status, headers } = response
    const fallback = response.statusText || `HTTP ${String(status)}`
    super(firstText(body.message, body.detail, body.title, body.error) ?? fallback)
    const hint = readRetryHint(headers)
    const code = firstText(body.code, readHeader(headers, 'x-error-code'))
    this.statusCode = status
    // The catalog's type is the caller's word for what this server sends.
    this.code = (code ?? `HTTP_${String(status)}`) as Code
    this.details = body.details as Details
    this.correlationId = firstText(body.correlationId, readHeader(headers, 'x-correlation-id'))
    // Across origins the headers may be hidden. The body says the same.
    this.retryable = hint.retryable ?? readRetryHint({ 'x-should-retry': body.retryable }).retryable
    this.delayMs = hint.delayMs ?? readRetryHint({ 'retry-after': body.retryAfter }).delayMs
    if (hint.spent) this.spent = true
    Object.defineProperty(this, 'response', { value: response })
  }
}

type ToApiError<E> = E extends { code: infer Code extends string; details: infer Details }
  ? ApiError<Code, Details>
  : never

/** What `readError` gives for a catalog's type: a union that checking `code` narrows. */
export type ApiErrorOf<Catalog> = unknown extends Catalog
  ? ApiError
  : ToApiError<ErrorsOf<Catalog>> | ApiError<`HTTP_${number}` | `FST_${string}`>

/**
 * Reads a failed response in any of the three formats, a proxy's page or an empty body. It never
 * rejects.
 *
 * @example
 * const error = await readError<typeof errors>(response)
 * if (error.code === 'INSUFFICIENT_BALANCE') showTopUp(error.details.missing)
 */
export async function readError<Catalog = unknown>(
  response: ResponseLike,
): Promise<ApiErrorOf<Catalog>> {
  // As in the constructor, the catalog's type is taken on trust.
  return new ApiError(response, await readJson(response)) as ApiErrorOf<Catalog>
}
