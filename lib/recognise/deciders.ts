import type { Facts } from '../failure/facts.js'
import type { Chain, Link } from '../failure/link.js'
import { mayBeBug } from './by-place.js'
import { chosenStatus } from './chosen-status.js'

/** An error, and after it all that it wraps and that explains those. */
export const withWrapped = (link: Link): Chain => [link, ...link.wrapped.flatMap(explained)]

/** Whether an error that a family knows only passes on the one that it holds. */
function isWrapper(link: Link, { isWrapper = false, isPresumed = false }: Facts): boolean {
  // A presumed status is no answer if it is any failure's, or was put on a copy of another error.
  if (!isPresumed) return isWrapper
  return link.status === 500 || link.wrapped.some((inner) => link.repeats(inner))
}

/** An error, and after it those that explain it. */
function explained(link: Link): Chain {
  const { facts, wrapped } = link

  // A bug decides for itself.
  if (wrapped.length === 0 || facts?.origin === 'bug') return [link]

  // Any other error is explained by its `cause`.
  const whole = withWrapped(link)
  if (link.hasCause) return whole

  // An error under another property explains only a wrapper that has no answer of its own.
  const isRecognised = link.isOwn || (facts ? !isWrapper(link, facts) : mayBeBug(link))
  const keepsStatus = !facts && (chosenStatus(whole, undefined) ?? 500) !== 500
  return isRecognised || keepsStatus ? [link] : whole
}

/**
 * The errors that may decide the answer, with the one that was thrown first. The rest of the chain
 * is logged, and can make a retry hint more careful, but has no other say.
 */
export function decidersOf(thrown: Link): Chain {
  // When a disposal fails too, `await using` throws this in place of the first error.
  const [suppressed] = thrown.wrapped
  if (suppressed && thrown.isSuppressor && thrown.status === undefined)
    return decidersOf(suppressed)

  // The app's own error decides for itself.
  return thrown.isOwn ? [thrown] : explained(thrown)
}
