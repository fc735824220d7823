import { SPENT } from '../client/retry-hint.js'
import type { Failure } from '../failure/failure.js'
import type { Chain, Link } from '../failure/link.js'
import type { Place } from '../failure/place.js'
import { hasUnknownOutcome, isMadeToSend } from '../failure/status.js'
import { isPlainObject, read, readNumber, readPath } from '../values/read.js'
import { dependencyIn } from './chosen-status.js'
import { withWrapped } from './deciders.js'

/** Whether nothing but its status tells it from the error of an SDK that we do not know. */
function mayBeSdks({ error, isOwn, status }: Link): boolean {
  if (isOwn || status === undefined || isMadeToSend(error)) return false
  return isPlainObject(error) || readNumber(error, 'statusCode') === undefined
}

/** Whether the work behind this cause may have been done. */
function mayHaveWorked(link: Link): boolean {
  const { isOwn, status, code, facts } = link
  if (facts?.origin === 'dependency') return !facts.wasRefused
  if (status === 408 || (isOwn && hasUnknownOutcome(status, code))) return true
  return Number(status) >= 500 && (link.isRemote || mayBeSdks(link))
}

/** Whether the thrown error only tells of another failure, as a cause does. */
function passesOn({ facts, isRemoteWrapper, isOwn, isRemote }: Link): boolean {
  // An error of the app's own is remote where an adapter's call threw it.
  return !!facts || isRemoteWrapper || (isOwn && isRemote)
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

/** A foreign error's no is believed. Its yes is not, since it cannot know what else was done. */
function saysNoRetry({ error, isOwn, isBare }: Link): boolean {
  if (isOwn || isBare) return false
  const no = read(error, 'retryable') === false || read(error, 'isRetryable') === false
  return no || read(error, 'permanent') === true
}

/** Whether an error of the chain would happen again, as far as that bears on this failure. */
function hasPermanentCause({ origin, statusCode, chain }: Failure, deciders: Chain): boolean {
  if (statusCode < 500) return false
  // An app that makes a 503 of an upstream's 4xx knows that it is temporary.
  const isOverruled = ({ facts }: Link): boolean =>
    origin === 'app' && statusCode === 503 && (facts?.response?.status ?? 500) < 500
  const isPermanent = (link: Link): boolean =>
    !isOverruled(link) &&
    (link.facts?.origin === 'bug' || link.facts?.isTransient === false || saysNoRetry(link))
  // What the app's own error wraps has no say in its status, but it does say whether to retry.
  const [head] = deciders
  const dependency = dependencyIn(head.isOwn ? withWrapped(head) : deciders)
  if (dependency) return isPermanent(dependency)
  return chain.some((link) => isPermanent(link) && !(link.facts?.defersToCause && link.cause))
}

/** Adds what the chain says about trying again. An error that does not decide adds only caution. */
export function addRetryFacts(failure: Failure, deciders: Chain, place: Partial<Place>): void {
  const { chain } = failure
  const [head] = deciders
  const isForeign = !head.isOwn && !failure.translated
  const saysNo = isForeign && saysNoRetry(head)
  // A Retry-After among a foreign error's headers reads as a yes, and its own no outweighs that.
  if (saysNo) failure.retryable = undefined
  if (saysNo || hasPermanentCause(failure, deciders)) {
    failure.isTransient = false
  }
  failure.isSpent = dependencyIn(chain) !== undefined && chain.some(wasRetried)
  // A plugin that sheds load sets Retry-After on the reply, which no SDK can do.
  const hasReplyDelay = (): boolean => place.replyDelay?.(failure.notes) !== undefined
  // Even where the dependency did nothing, the request may have done other work before the call.
  failure.mayHaveWorked ||=
    failure.origin === 'dependency' ||
    (isForeign && mayBeSdks(head) && !hasReplyDelay()) ||
    // An error that was not read may be of any kind.
    chain.some((link) => link.isCut || ((link !== head || passesOn(link)) && mayHaveWorked(link)))

  if (!isForeign) return
  const delay = readNumber((dependencyIn(deciders) ?? head).error, 'retryAfter')
  if (delay !== undefined && delay >= 0 && !hasReplyDelay()) failure.retryAfter ??= delay
}
