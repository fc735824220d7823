import type { Family } from '../failure/link.js'
import { read, readNumber, readText } from '../values/read.js'
import { factsOfStatus } from './upstream.js'

/** Each status's name, and the HTTP status whose meaning it has for a caller. */
const STATUSES: readonly (readonly [name: string, http: number])[] = [
  ['OK', 200],
  ['CANCELLED', 500],
  ['UNKNOWN', 500],
  ['INVALID_ARGUMENT', 400],
  ['DEADLINE_EXCEEDED', 504],
  ['NOT_FOUND', 404],
  ['ALREADY_EXISTS', 409],
  ['PERMISSION_DENIED', 403],
  ['RESOURCE_EXHAUSTED', 429],
  ['FAILED_PRECONDITION', 400],
  // A conflict, but one that a new attempt may not meet.
  ['ABORTED', 500],
  ['OUT_OF_RANGE', 400],
  ['UNIMPLEMENTED', 501],
  ['INTERNAL', 500],
  ['UNAVAILABLE', 503],
  ['DATA_LOSS', 501],
  ['UNAUTHENTICATED', 401],
]

// The client's own words. Any other `details` are the server's, and may quote the request.
const CLIENT_DETAILS = /^(?:No connection established|Name resolution failed|Connection dropped)/

/** A gRPC status, which counts as an upstream's response. */
export const grpc: Family = ({ error, code }) => {
  const status = STATUSES[readNumber(error, 'code') ?? -1]
  const hasShape = typeof read(read(error, 'metadata'), 'get') === 'function'
  if (!status || !hasShape || read(error, 'details') === undefined) return undefined
  const reason = CLIENT_DETAILS.exec(readText(error, 'details') ?? '')?.[0]
  const logged = `${String(code)} ${status[0]}${reason ? `: ${reason}` : ''}`
  return { ...factsOfStatus(status[1]), logged }
}
