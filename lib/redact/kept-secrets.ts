import type { FastifyRequest } from 'fastify'
import type { Secrecy } from './keys.js'
import { secretsIn, type Found } from './request.js'
import type { Secrets } from './secrets.js'

// A change in place shows only to a new search. Up to this size, about a thousand members, each
// failure gets one, which at the most costs about eight times the rest of that failure.
const ORDINARY_SIZE = 16_000
/** How many failures of a larger request get a search of their own. */
const FIRST_FAILURES = 4

const KEPT = Symbol('secrets')

interface Kept {
  found: Found
  parts: readonly unknown[]
  secrecyOf: (key: string) => Secrecy
  /** The last failure that had a search, and how many have had one. */
  failure: object
  count: number
}

/**
 * A request's secrets, or `undefined` if it has too many. They are kept on the request, so that it
 * costs its size plus its failures. `failure` is any object that stands for one failure.
 */
export function secretsOf(
  request: FastifyRequest & { [KEPT]?: Kept },
  secrecyOf: Kept['secrecyOf'],
  failure: object,
): Secrets | undefined {
  const parts = [request.raw.headers, request.query, request.params, request.body]
  const kept = request[KEPT]
  if (kept?.secrecyOf === secrecyOf && parts.every((part, at) => Object.is(part, kept.parts[at]))) {
    const isTooCostly = kept.found.size > ORDINARY_SIZE && kept.count >= FIRST_FAILURES
    if (isTooCostly || kept.failure === failure) return kept.found.secrets
  }
  const found = secretsIn(parts, secrecyOf)
  request[KEPT] = { found, parts, secrecyOf, failure, count: (kept?.count ?? 0) + 1 }
  return found.secrets
}
