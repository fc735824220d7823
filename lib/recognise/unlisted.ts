import type { Failure } from '../failure/failure.js'
import type { Chain, Link } from '../failure/link.js'
import type { Place } from '../failure/place.js'
import { isMadeToSend } from '../failure/status.js'
import { isValidators, requestPartOf } from '../families/validation/validation.js'
import { classNamesOf, isObject, isPlainObject } from '../values/read.js'
import { fit } from '../values/text.js'
import { repeatsPrivateText } from './exposure.js'

// Not every official plugin makes its errors with @fastify/error, so the first frame tells.
const MADE_BY_PLUGIN = /^\n[^\n]*[\\/]node_modules[\\/]@fastify[\\/][\w-]+[\\/](?!node_modules)/

/** Whether an error that is not in the app's `ownErrors` would have to be there to be sent. */
export function isUnlisted(link: Link, place?: Partial<Place>): boolean {
  const { error, status, notes } = link
  // Fastify puts its status on whatever a validator gives it.
  if (!isObject(error) || isMadeToSend(error) || requestPartOf(error)) return false
  // A rate limiter throws the plain object that the app built, after it has set the reply's headers.
  if (isPlainObject(error)) return place?.replyDelay?.(notes) === undefined
  // No service answers with a validator's error, so the app put that 4xx on it.
  if (Number(status) < 500 && isValidators(error)) return false
  return status === undefined || !MADE_BY_PLUGIN.test(link.frames())
}

/** What to tell the developer, if only its absence from `ownErrors` kept an error from being sent. */
export function adviceFor({ chain, statusCode }: Failure, deciders: Chain): string | undefined {
  const [head] = deciders
  const { error, type, status = 0, facts, isUnlisted } = head
  const isKnown = facts?.origin === 'bug' || (facts?.origin === 'dependency' && !facts.isPresumed)
  const hasResponse = deciders.some((link) => link.facts?.response && !link.facts.isPresumed)
  const lostStatus = !!facts && status >= 400
  const lostMessage = !facts && statusCode < 500 && !repeatsPrivateText(head, chain)
  if (!isUnlisted || isKnown || hasResponse || !(lostStatus || lostMessage)) return undefined
  const lost = lostStatus
    ? `its status ${String(status)} was taken for another service's`
    : 'its message was not sent'
  if (isPlainObject(error))
    return `a plain object was thrown, so ${lost}. To send it, throw an Error`
  // A class may hide its name, and an error's `name` need not be that of its class.
  const [nearest] = classNamesOf(error)
  const name = fit(nearest && nearest !== 'Error' ? nearest : type, 48)
  return `${name} is not in ownErrors, so ${lost}. If it is meant for your caller, list ${name} in ownErrors to send it`
}
