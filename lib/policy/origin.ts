import type { Origin } from '../../types/errors.js'
import type { Failure } from '../failure/failure.js'
import { UNKNOWN_OUTCOME_CODES } from '../failure/status.js'
import { dependencyIn, dependencyOf, isOutage } from '../recognise/chosen-status.js'

// Fastify's codes are sent only with a 4xx.
const CALLERS_CODE = /^(?:ROUTE_NOT_FOUND$|METHOD_NOT_ALLOWED$|VALIDATION_ERROR$|FST_)/

/** Whose doing a failure is, for the log. It looks through a wrapper that only passes one on. */
export function originOf(failure: Failure, statusCode: number, isOperational: boolean): Origin {
  const { origin, code, chain, deciders, translated } = failure
  if (statusCode >= 500 && dependencyOf(failure)?.facts?.isMisuse) return 'bug'
  if (origin !== 'app' && origin !== 'unknown') return origin
  if (statusCode >= 500 && chain.some(({ facts }) => facts?.origin === 'bug')) return 'bug'
  if (statusCode >= 500 && chain.some(isOutage)) return 'dependency'
  if (UNKNOWN_OUTCOME_CODES.includes(code) || (translated && dependencyIn(deciders)))
    return 'dependency'
  if (CALLERS_CODE.test(code)) return 'caller'
  return isOperational ? 'app' : origin
}
