import type { Link } from '../failure/link.js'
import type { Place } from '../failure/place.js'
import { isMadeToSend } from '../failure/status.js'
import { isValidators, requestPartOf } from '../families/validation/validation.js'
import { isObject, isPlainObject } from '../values/read.js'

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
