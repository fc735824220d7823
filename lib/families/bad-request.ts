import type { Family } from '../failure/link.js'
import { factsOfStatus } from './upstream.js'

// Busboy, under @fastify/multipart, gives nothing but these words.
const BROKEN_MULTIPART =
  /^(?:Multipart: Boundary not found|Malformed (?:part header|content type)|Unexpected end of (?:form|multipart data)|(?:Part|Preamble) terminated early due to unexpected end of multipart data)$/

// What fast-jwt, jose and jsonwebtoken say of the token, and not of their own key or options.
const BAD_TOKEN =
  /^(?:FAST_JWT_(?:INACTIVE|EXPIRED|MALFORMED|(?:INVALID|MISSING)_SIGNATURE|MISSING_REQUIRED_CLAIM|INVALID_(?:CLAIM_TYPE|CRIT_HEADER|PAYLOAD))|ERR_(?:JWT_(?:EXPIRED|INVALID|CLAIM_VALIDATION_FAILED)|JWS_(?:INVALID|SIGNATURE_VERIFICATION_FAILED)|JOSE_ALG_NOT_ALLOWED))$/
const BAD_TOKEN_TYPES = ['TokenExpiredError', 'NotBeforeError']

/** Faults of the request that their libraries report with no status. */
export const badRequest: Family = ({ type, code = '', text, isRemote }) => {
  const isBadToken =
    BAD_TOKEN.test(code) ||
    (BAD_TOKEN_TYPES.includes(type) && text.startsWith('jwt ')) ||
    // The signer uses this code too, for its own options.
    (code === 'FAST_JWT_INVALID_ALGORITHM' && text === 'The token algorithm is invalid.')
  if (!isBadToken && !BROKEN_MULTIPART.test(text)) return undefined
  if (isRemote) return { ...factsOfStatus(400), isPresumed: true }
  return { origin: 'caller', code: isBadToken ? 'UNAUTHORIZED' : 'BAD_REQUEST', sent: text }
}
