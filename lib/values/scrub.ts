import { fit } from './text.js'

export const REDACTED = '[Redacted]'

// Each pattern starts at a literal and stops at the next one or at a bound, so time is linear.
const USER_INFO = /:\/\/(?:[^\s/?#]*|[^\s/:@[]*:(?!\d+[/?#])[^\s@]{0,256})@/g
const BEARER = /\b([Bb]earer) (?![a-z]{1,16}[.,]?(?:\s|$))[\w.~+/=-]+/g
const WORD = /\S+/g
// What closes a quoted URL or a stack frame is not part of the query.
const CLOSING = /(?::\d+:\d+)?["')\],:]*$/

function blankQuery(word: string): string {
  const start = word.indexOf('?') + 1
  if (start === 0) return word
  const query = word.slice(start)
  const closing = query.slice(-24).slice(query.slice(-24).search(CLOSING))
  const isUrl = word.lastIndexOf('/', start) !== -1 || query.includes('=')
  return isUrl && query !== closing ? word.slice(0, start) + REDACTED + closing : word
}

/** Blanks URL credentials, query strings and bearer tokens, and keeps at most `limit` bytes. */
export function scrub(text: string, limit: number): string {
  let result = fit(text, limit)
  // A cut through `user:password@` takes away the `@` that marks it.
  if (result !== text) result = result.replace(/:\/\/[^\s/]*…$/, '://…')
  const unscrubbed = result
  if (result.includes('@')) result = result.replace(USER_INFO, `://${REDACTED}@`)
  if (result.includes('?')) result = result.replace(WORD, blankQuery)
  if (result.includes('earer ')) result = result.replace(BEARER, `$1 ${REDACTED}`)
  return result === unscrubbed ? result : fit(result, limit)
}
