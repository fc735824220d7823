import type { FastifyReply } from 'fastify'
import type { Boundary } from './boundary.js'
import type { KnownCode } from './errors.js'
import type { Assert, HttpErrors, StatusFactories } from './http-errors.js'
import type { ErrorResponses } from './plugin.js'
import type { ErrorCatalog } from './wire.js'

type StatusReplies = {
  [Name in keyof StatusFactories]: (
    ...args: Parameters<StatusFactories[Name]> | [options?: Parameters<StatusFactories[Name]>[1]]
  ) => FastifyReply
}

declare module 'fastify' {
  interface FastifyInstance {
    /**
     * A factory for every status, built-in code and code of your catalog.
     *
     * @example
     * throw fastify.httpErrors.notFound()
     */
    httpErrors: HttpErrors
    /**
     * Throws the error for a status unless a check holds.
     *
     * @example
     * fastify.assert(order, 404, 'No such order.')
     */
    assert: Assert
    /**
     * The app's catalog and policy, for work outside a request.
     *
     * @example
     * const outcome = await fastify.boundary.run('nightly-report', buildReport)
     */
    boundary: Boundary
    /**
     * `schema.response` entries for these codes, in the configured format.
     *
     * @example
     * const response = { 200: Order, ...fastify.errorResponses('NOT_FOUND', 'CONFLICT') }
     */
    errorResponses<Code extends KnownCode>(...codes: Code[]): ErrorResponses<Code>
    /**
     * Every code that the app can answer with, as plain JSON in a stable order.
     *
     * @example
     * await writeFile('errors.json', JSON.stringify(fastify.errorCatalog(), null, 2))
     */
    errorCatalog(): ErrorCatalog
  }

  interface FastifyRequest {
    /** The id that this request's error response and log line carry. A hook may assign it. */
    correlationId: string
    /**
     * The app's boundary with this request's logger and correlation id.
     *
     * @example
     * const related = await request.boundary.degrade('related', () => fetchRelated(id), [])
     */
    readonly boundary: Boundary
  }

  interface FastifyReply extends StatusReplies {
    /** Sends the error for a status that is known only at run time. */
    getHttpError: (...args: Parameters<HttpErrors['getHttpError']>) => FastifyReply
    /** Sends `httpErrors.createError(…)`. */
    createError: (...args: Parameters<HttpErrors['createError']>) => FastifyReply
  }

  interface FastifyContextConfig {
    /**
     * Whether the route is safe to repeat after a failure that may have done half the work.
     * Default: true for GET, HEAD, OPTIONS, PUT, DELETE, QUERY and TRACE.
     *
     * @example
     * config: { idempotent: (request) => 'idempotency-key' in request.headers }
     */
    idempotent?: boolean | ((request: FastifyRequest) => boolean)
  }
}
