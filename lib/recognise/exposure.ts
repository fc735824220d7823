import { isAppError } from '../errors/app-error.js'
import { isErrorStatus } from '../errors/definition.js'
import type { Link } from '../failure/link.js'
import { keysOf, read } from '../values/read.js'

/** Whether an error's text would be withheld if it had been thrown itself. */
function isPrivate(link: Link): boolean {
  const { error, facts, status = 0 } = link
  if (facts) return facts.sent === undefined
  if (link.prefix?.isProven()) return true
  const expose = read(error, 'expose')
  return expose === false || (expose !== true && status >= 500)
}

/** Whether an error's message has the private text of another error of its chain in it. */
function repeatsPrivateText(link: Link, chain: readonly Link[]): boolean {
  return chain.some((cause) => cause !== link && isPrivate(cause) && link.repeats(cause))
}

/** Whether an error has its code from a private cause, under whatever name that one keeps it. */
export function hasCopiedCode(link: Link, chain: readonly Link[]): boolean {
  const holdsCode = ({ error, code, type, text }: Link): boolean =>
    [code, type, text].includes(link.code) ||
    keysOf(error).some((key) => read(error, key) === link.code)
  return chain.some((cause) => cause !== link && isPrivate(cause) && holdsCode(cause))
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
 * Whether an error's message may be sent: `true` with any status, `undefined` below 500, and `false`
 * with none. `'repeats'` is a no because of a cause's text. `hasNoStatus` says that the app's own
 * error took its status from the reply.
 */
export function exposureOf(
  link: Link,
  chain: readonly Link[],
  statusCode: number,
  hasNoStatus = false,
): boolean | 'repeats' | undefined {
  const { facts, isOwn, type } = link
  if (!isOwn && link.isRemote) return false
  if (link.isUnlisted && !facts) return repeatsPrivateText(link, chain) && 'repeats'
  // A validator's message quotes the input, and names the fields of whatever it checked.
  if (facts?.issues) return false
  const stated = statedExposure(link, statusCode)
  if (stated !== undefined) return stated

  // The app wrote this message for its own status. But for any throw, an auth plugin puts a status
  // on the reply, or 401 on an error that has none.
  const mayBeStamped = statusCode === 401 && !isAppError(link.error)
  if (isOwn && !hasNoStatus && !mayBeStamped) return undefined
  // This is how content-type parsers report.
  if (type === 'SyntaxError' && statusCode === 400) return undefined
  if (facts) return facts.sent === undefined ? false : undefined
  if (link.prefix?.isProven()) return false
  return repeatsPrivateText(link, chain) ? 'repeats' : undefined
}
