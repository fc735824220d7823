import fastifyError from '@fastify/error'
import Boom from '@hapi/boom'
import createError from 'http-errors'
import { adapter, httpErrors } from '../../index.js'
import { caught } from '../helpers/app.js'

/** A wrapper's own words. */
export const WORDS = 'Lookup failed'

/** In `ownErrors` under the production set-up. */
export class DomainError extends Error {}
export class LibraryError extends Error {}
const OrderRejected = fastifyError('ORDER_REJECTED', `${WORDS}: %s`, 422)

const words = (Class, cause) => new Class(WORDS, { cause })
const repeats = (Class, cause) => new Class(`${WORDS}: ${cause.message}`, { cause })
const property = (Class, originalError) => Object.assign(new Class(WORDS), { originalError })
const withStatus = (statusCode, error) => Object.assign(error, { statusCode })

/**
 * What code between the failure and the boundary may do to an error. Each has the error as its
 * `cause` and words of its own, unless its name says otherwise.
 */
export const WRAPPERS = {
  none: (error) => error,
  // As @fastify/basic-auth does to whatever its callback throws.
  'stamped 401': (error) => (error.statusCode ? error : withStatus(401, error)),
  'stamped 422': (error) => withStatus(422, error),
  Error: (error) => words(Error, error),
  'Error, property': (error) => property(Error, error),
  'Error, repeats': (error) => repeats(Error, error),
  'Error, copy only': (error) => new Error(`${WORDS}: ${error.message}`),
  'Error 401, repeats': (error) => withStatus(401, repeats(Error, error)),
  'coded 422, repeats': (cause) => new OrderRejected(cause.message, { cause }),
  'copied code, repeats': (cause) =>
    Object.assign(repeats(Error, cause), { statusCode: 422, code: cause.code }),
  aggregate: (error) => new AggregateError([error], WORDS),
  listed: (error) => words(DomainError, error),
  'listed, repeats': (error) => repeats(DomainError, error),
  'listed 401, repeats': (error) => withStatus(401, repeats(DomainError, error)),
  'listed 409, repeats': (error) => withStatus(409, repeats(DomainError, error)),
  'listed 503': (error) => withStatus(503, words(DomainError, error)),
  'unlisted, repeats': (error) => repeats(LibraryError, error),
  'unlisted coded, repeats': (error) =>
    Object.assign(repeats(LibraryError, error), { code: 'LOOKUP_FAILED' }),
  'unlisted 401': (error) => withStatus(401, words(LibraryError, error)),
  'unlisted 401, as an ORM': (nativeError) =>
    Object.assign(new LibraryError(nativeError.message), { nativeError, statusCode: 401 }),
  'unlisted 500': (error) => withStatus(500, words(LibraryError, error)),
  'unlisted 500, property': (error) => withStatus(500, property(LibraryError, error)),
  'http-errors 403': (cause) => createError(403, WORDS, { cause }),
  'http-errors 400, stamps': (error) => createError(400, error),
  'Boom 400, data': (error) => Boom.badRequest(WORDS, error),
  'Boom 400, stamps': (error) => Boom.boomify(error, { statusCode: 400 }),
  'our 404': (cause) => httpErrors.notFound(WORDS, { cause }),
  'our 503': (cause) => httpErrors.serviceUnavailable(WORDS, { cause }),
  adapter: (error) => caught(() => adapter('other', () => Promise.reject(error))),
}
