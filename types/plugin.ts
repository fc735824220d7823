import type { FastifyRequest } from 'fastify'
import type { PolicyOptions } from './boundary.js'
import type { KnownCode, KnownErrors, ValidationIssue } from './errors.js'
import type { ErrorSchema, InferDetails } from './schema.js'
import type { PublicError } from './wire.js'

interface OwnFormat<Schema> {
  /** The body's schema, for OpenAPI. It takes what `details` takes, and prunes nothing. */
  schema?: (Schema & object) | undefined
  /**
   * Passes the body through the route's response schema for its status, as `reply.send` would.
   * If it does not fit, the default body is sent and the log has a note. Default: false.
   */
  routeSchemas?: boolean | undefined
  /**
   * Returns the value to send as JSON. `error` is safe to send. Nothing in `thrown` is masked.
   * There is no `request` when Node could not parse one.
   */
  body: (
    error: PublicError,
    request: FastifyRequest | undefined,
    thrown: unknown,
  ) => InferDetails<Schema>
}

/**
 * The shape of error bodies. A function returns the value to send as JSON.
 *
 * @example
 * const format: Format<typeof Body> = { schema: Body, body: ({ message }) => ({ message }) }
 */
export type Format<Schema = unknown> =
  'fastify' | 'problem' | 'envelope' | ((error: PublicError) => unknown) | OwnFormat<Schema>

/** An error's words in the caller's language. What is left out stays as it was. */
export interface Localization {
  /** A language tag, such as `de` or `pt-BR`. */
  language: string
  message?: string | undefined
  issues?: readonly ValidationIssue[] | undefined
}

export type Localize = (error: PublicError, request: FastifyRequest) => Localization | undefined

/** An error after `localize`, with the language that it gave. */
export type LocalizedError = PublicError & { language?: string }

export type RenderPage = (error: LocalizedError, request: FastifyRequest) => string

export interface ErrorPluginOptions extends PolicyOptions {
  /** Default: `'fastify'`. `'problem'` is RFC 9457; `'envelope'` is `{ error: { code, … } }`. */
  format?: Format | undefined
  /** Makes a problem's `type` `<docsUrl>#<CODE>` instead of `about:blank`. */
  docsUrl?: string | undefined
  /** The header that carries the correlation id, in and out. Default: `x-correlation-id`. */
  correlationHeader?: string | undefined
  /** `false` leaves the not-found handler to the app. */
  notFound?: boolean | undefined
  /** A known path with another method gets 405 and `Allow`. Default: false. */
  methodNotAllowed?: boolean | undefined
  /** The `WWW-Authenticate` of a 401 that has none, such as `Bearer`. */
  wwwAuthenticate?: string | undefined
  /**
   * Translates what is sent. Codes and the log do not change.
   *
   * @example
   * localize: ({ code }) => ({ language: 'de', message: german[code] })
   */
  localize?: Localize | undefined
  /**
   * Returns a page, for requests that prefer `text/html`. It has to escape what it writes.
   *
   * @example
   * html: errorPage
   */
  html?: RenderPage | undefined
  /** Registers the general error schema under this `$id`. */
  sharedSchemaId?: string | undefined
  /**
   * Converts each schema of `errorResponses`, for a serializer that takes no JSON Schema.
   *
   * @example
   * responseSchema: z.fromJSONSchema
   */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- each converter has its own type for a JSON Schema
  responseSchema?: ((schema: Record<string, any>) => unknown) | undefined
}

type Problem<Body extends PublicError> = Omit<Body, 'statusCode' | 'error' | 'message'> & {
  type: string
  title: string
  status: number
  detail: string
  instance?: string
}

// Which of the three the app uses is an option, which types cannot see.
type InAnyFormat<Body extends PublicError> = Body | Problem<Body> | { error: Omit<Body, 'error'> }

/** `schema.response` entries for these codes, by status. */
export type ErrorResponses<Code extends KnownCode> = {
  [One in Code as KnownErrors[One]['statusCode']]: ErrorSchema<
    InAnyFormat<PublicError<One, KnownErrors[One]['details']>>
  >
}
