import { isAppError } from '../errors/app-error.js'
import { isErrorStatus } from '../errors/definition.js'
import type { Link } from '../failure/link.js'
import { read } from '../values/read.js'

/** Whether an error's text would be withheld if it had been thrown itself. */
function isPrivate({ error, facts, status = 0 }: Link): boolean {
  if (facts) return facts.sent === undefined
  const expose = read(error, 'expose')
  return expose === false || (expose !== true && status >= 500)
}

/** Whether an error's message has the private text of another error of its chain in it. */
export function repeatsPrivateText(link: Link, chain: readonly Link[]): boolean {
  return chain.some((cause) => cause !== link && isPrivate(cause) && link.repeats(cause))
}

/** What an error's `expose` says of an answer with this status. */
function statedExposure(link: Link, statusCode: number): boolean | undefined {
  const { error, isOwn, status, notes } = link
  const expose = read(error, 'expose', notes)
  if (!isOwn) {
    // http-errors exposes any error with a 4xx, also an upstream's, whose status is then not sent.
    const isOverruled = expose === true && isErrorStatus(status) && status !== statusCode
    return typeof expose === 'boolean' && !isOverruled ? expose : undefined
  }
  // A 5xx inherits `expose: false`. That must not hide its message if its code turns out a 4xx.
  const isInherited =
    expose === false && statusCode >= 500 && isAppError(error) && !Object.hasOwn(error, 'expose')
  return expose === undefined || isInherited ? undefined : expose === true
}

/**
 * Whether an error's message may be sent: `true` with any status, `false` with none, and
 * `undefined` below 500. `hasNoStatus` says that the app's own error took its status from the reply.
 */
export function exposureOf(
  link: Link,
  chain: readonly Link[],
  statusCode: number,
  hasNoStatus = false,
): boolean | undefined {
  const { facts, isOwn, type } = link
  if (!isOwn && (link.isRemote || (link.isUnlisted && !facts))) return false
  const stated = statedExposure(link, statusCode)
  if (stated !== undefined) return stated

  // The app wrote this message for its own status. But for any throw, an auth plugin puts a status
  // on the reply, or 401 on an error that has none.
  const mayBeStamped = statusCode === 401 && !isAppError(link.error)
  if (isOwn && !hasNoStatus && !mayBeStamped) return undefined
  // This is how content-type parsers report.
  if (type === 'SyntaxError' && statusCode === 400) return undefined
  const isWithheld = facts ? facts.sent === undefined : repeatsPrivateText(link, chain)
  return isWithheld ? false : undefined
}
