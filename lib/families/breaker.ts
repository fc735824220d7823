import type { Family } from '../failure/link.js'
import { read } from '../values/read.js'

// Opossum has codes, and Cockatiel flags.
const CODES: readonly unknown[] = ['EOPENBREAKER', 'ESEMLOCKED']
const FLAGS = ['isBrokenCircuitError', 'isBulkheadRejectedError']

/** An open circuit breaker or a full bulkhead. The call was never made. */
export const breaker: Family = ({ error, code }) =>
  CODES.includes(code) || FLAGS.some((flag) => read(error, flag) === true)
    ? { origin: 'dependency', code: 'SERVICE_UNAVAILABLE', wasRefused: true }
    : undefined
