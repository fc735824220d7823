import type { ErrorClass } from '../../types/boundary.js'
import { isErrorStatus } from '../errors/definition.js'
import type { Link } from '../failure/link.js'
import { isRaisedByNode } from '../families/language.js'
import { dependencyIn } from '../recognise/chosen-status.js'
import { recognise } from '../recognise/recognise.js'
import { classNamesOf, isPlainObject, keysOf, prototypeOf, read } from '../values/read.js'
import { fit } from '../values/text.js'
import { decide, type Decision } from './decide.js'

/** Whether its class is the language's or Node's. Unlike an app's globals, theirs are not enumerable. */
function isPlatforms(link: Link): boolean {
  const [nearest = ''] = classNamesOf(link.error)
  const isGlobal = Object.getOwnPropertyDescriptor(globalThis, nearest)?.enumerable === false
  return isGlobal || isRaisedByNode(link)
}

/** Whether the error may be meant for the caller, for all that the plugin and the options know. */
function mayBeMeant(head: Link, { failure, isExpected }: Decision): boolean {
  const { deciders, translated, code } = failure
  const isRecognised = head.facts !== undefined && !head.facts.isPresumed
  // A translator that finds no dependency under the error has answered for the error itself.
  const isAnswered = isExpected || (translated && !dependencyIn(deciders.slice(1)))
  return !isRecognised && !isAnswered && code !== 'CLIENT_CLOSED_REQUEST'
}

/**
 * What would be decided if the app did as the note says. It calls none of the app's options, but
 * reading the error again does call its getters, its `cause()` and any `toJSON` in its details.
 */
function ifListed({ error }: Link, { failure, policy, place }: Decision): Decision {
  // `instanceof` is guarded where it is used, so this need not be a class.
  const type = read(prototypeOf(error), 'constructor') as ErrorClass
  // Without the option, a plain object is read as a plain Error is.
  const ownErrors = isPlainObject(error) ? undefined : policy.ownErrors?.concat([type])
  const listed = recognise(failure.thrown, { place, ownErrors, rules: policy.rules })
  const { log, correlationId } = place
  return decide(listed, policy, { log, correlationId, isIdempotent: () => false })
}

/** The first part of the answer that listing would change. */
function changedPart(now: Decision, listed: Decision): string | undefined {
  const partsOf = ({ sent, retryable, failure }: Decision): Record<string, unknown> => ({
    message: sent.message,
    code: sent.code,
    status: sent.statusCode,
    'details field': sent.details !== undefined,
    'headers field': keysOf(failure.headers).length,
    'retry hint': retryable,
    delay: retryable && failure.retryAfter,
  })
  const [before, after] = [partsOf(now), partsOf(listed)]
  return Object.keys(before).find((part) => before[part] !== after[part])
}

/** The note to list an error's class in `ownErrors`, if that would change what is sent. */
export function adviceOnListing(head: Link, decision: Decision): string | undefined {
  if (!mayBeMeant(head, decision)) return undefined
  const { error, type, status } = head
  const listed = ifListed(head, decision)
  const part = changedPart(decision, listed)
  // A listed class with no status is a 500, which would only hide the answer of what it wraps.
  const isWorse =
    !isErrorStatus(status) && listed.sent.statusCode === 500 && decision.sent.statusCode !== 500
  if (!part || isWorse || isPlatforms(head)) return undefined
  const lost = isErrorStatus(status)
    ? `its status ${String(status)} was taken for another service's`
    : `its ${part} was not sent`
  if (isPlainObject(error))
    return `a plain object was thrown, so ${lost}. To send it, throw an Error`
  // A class may hide its name, and an error's `name` need not be that of its class.
  const [nearest] = classNamesOf(error)
  const name = fit(nearest && nearest !== 'Error' ? nearest : type, 48)
  return `${name} is not in ownErrors, so ${lost}. If it is meant for your caller, list ${name} in ownErrors to send it`
}
