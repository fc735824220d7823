import { SPENT } from '../client/retry-hint.js'
import { read, readPath } from '../values/read.js'
import type { Failure, Link } from '../failure/failure.js'
import { dependencyIn } from './stamp.js'

const UNKNOWN_OUTCOMES: readonly unknown[] = [500, 502, 504]

/** Whether work may have been done before this error was made, going by its status or code alone. */
export function hasUnknownOutcome(statusCode: unknown, code: unknown): boolean {
  return UNKNOWN_OUTCOMES.includes(statusCode) || code === 'DATABASE_CONNECTION_FAILED'
}

function leavesDoubt({ error, isOwn, code, facts }: Link): boolean {
  if (isOwn) return hasUnknownOutcome(read(error, 'statusCode'), code)
  return facts?.origin === 'dependency' && !facts.wasRefused
}

/** Where clients count their attempts, and the count after the first. */
const ATTEMPTS: readonly (readonly [path: string[], first: number])[] = [
  [['request', 'retryCount'], 0], // got
  [['config', 'axios-retry', 'retryCount'], 0],
  [['$metadata', 'attempts'], 1], // the AWS SDK
]

function wasRetried({ error, isOwn, code, facts }: Link): boolean {
  if (isOwn) return false
  if (facts?.isSpent || read(error, SPENT) === true) return true
  // undici raises this for any status that its retry handler saw, retried or not.
  const counts = code === 'UND_ERR_REQ_RETRY' ? [[['data', 'count'], 1] as const] : ATTEMPTS
  return counts.some(([path, first]) => {
    const count = readPath(error, ...path)
    return typeof count === 'number' && count > first
  })
}

/** Whether the cause would fail again, as far as that bears on this failure. */
function isLasting({ origin, statusCode }: Failure, chain: readonly Link[]): boolean {
  if (origin === 'bug') return true
  const cause = dependencyIn(chain)?.facts ?? chain.find((it) => it.facts?.origin === 'bug')?.facts
  if (!cause || (cause.origin !== 'bug' && cause.isTransient !== false)) return false
  if (statusCode < 500) return false
  // An app that makes a 503 of an upstream's 4xx knows that it will pass.
  return !(origin === 'app' && statusCode === 503 && (cause.received ?? 500) < 500)
}

/** Adds what the whole chain says about trying again. */
export function readWork(failure: Failure, chain: readonly Link[]): void {
  // Most failures are one error that no family knows.
  if (chain.length === 1 && !chain[0]?.facts && failure.origin !== 'bug') return
  if (isLasting(failure, chain)) failure.isTransient = false
  failure.isSpent =
    chain.some(({ facts }) => facts?.origin === 'dependency') && chain.some(wasRetried)
  // Even where the dependency did nothing, the request may have done other work before the call.
  failure.mayHaveWorked ||=
    failure.origin === 'dependency' ||
    chain.some((link, at) => (at > 0 || !link.isOwn) && leavesDoubt(link))
}
