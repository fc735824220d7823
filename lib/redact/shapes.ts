import { fit } from '../values/text.js'

export const REDACTED = '[Redacted]'

// Each pattern starts at a literal and stops at the next one or at a bound, so time is linear.
const USER_INFO = /:\/\/(?:[^\s/?#]*|[^\s/:@[]*:(?!\d+[/?#])[^\s@]{0,256})@/g
const BEARER = /\b([Bb]earer) (?![a-z]{1,16}[.,]?(?:\s|$))[\w.~+/=-]+/g
const URL_PATH = /(https?:\/\/[^\s/]*)(\/[^\s?#"'<>]*)/g
const WORD = /\S+/g
// What closes a quoted URL or a stack frame is not part of the query.
const CLOSING = /(?::\d+:\d+)?["')\],:]*$/
const QUOTE = /\\?["']/

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i
const NAME_PART = /^(?:[A-Z]?[a-z]{1,19}\d{0,2}|[A-Z]{2,8}|\d{1,8})$/
const SHORTEST_TOKEN = 20

// A secret is found by its start, so one that was quoted only in part is found too.
const SECRET_START = 32

/** A long segment that is neither a UUID nor made of words. */
function isTokenLike(segment: string): boolean {
  if (segment.length < SHORTEST_TOKEN || UUID.test(segment)) return false
  const parts = segment.split(/[\W_]+|(?<=[a-z])(?=[A-Z][a-z])/).filter(Boolean)
  // Words are longer than what random letters of both cases fall into.
  return parts.length * 3 > segment.length || !parts.every((part) => NAME_PART.test(part))
}

/** A URL's path without the segments that look like tokens, as in a bot's or a webhook's URL. */
export function blankTokens(path: string): string {
  return path.replace(/[^/]+/g, (segment) => (isTokenLike(segment) ? REDACTED : segment))
}

/** What follows the query that `text` starts with: the rest of a JSON string, or closing marks. */
function afterQuery(text: string): string {
  const quote = text.search(QUOTE)
  const rest = quote === -1 ? '' : text.slice(quote)
  // A quote inside a query is followed by more of its value, or by another parameter.
  if (/^\\?["'][,}\]]/.test(rest) && !/&[\w.%[\]-]{1,64}=/.test(rest)) return rest
  const end = text.slice(-24)
  return end.slice(end.search(CLOSING))
}

function blankQueries(word: string): string {
  if (!word.includes('?')) return word
  const [first = '', ...pieces] = word.split('?')
  let result = first
  let hasPath = first.includes('/')
  let isInQuery = false
  for (const [index, piece] of pieces.entries()) {
    const rest = afterQuery(piece)
    const isLast = index === pieces.length - 1
    if (!isInQuery) {
      isInQuery = (hasPath || piece.includes('=')) && (piece !== rest || (!isLast && !rest))
      result += isInQuery ? `?${REDACTED}` : `?${piece}`
    }
    if (isInQuery && (isLast || QUOTE.test(rest))) {
      result += rest
      isInQuery = false
    }
    hasPath ||= piece.includes('/')
  }
  return result
}

/** The first `length` units of `text` without the secrets, also one that the cut runs through. */
function blankSecrets(text: string, length: number, secrets: readonly string[]): string {
  const window = text.slice(0, length + SECRET_START)
  const spans: [start: number, end: number][] = []
  for (const secret of secrets) {
    const opening = secret.slice(0, SECRET_START)
    for (let start = window.indexOf(opening); start !== -1 && start < length;) {
      let size = opening.length
      while (size < secret.length && window[start + size] === secret[size]) size++
      spans.push([start, start + size])
      start = window.indexOf(opening, start + size)
    }
  }
  let result = ''
  let done = 0
  for (const [start, end] of spans.sort((a, b) => a[0] - b[0])) {
    if (start >= done) result += window.slice(done, start) + REDACTED
    done = Math.max(done, end)
  }
  return result + window.slice(done, length)
}

/**
 * Blanks `secrets`, bearer tokens, and a URL's credentials, tokens and query. It keeps at most
 * `limit` bytes.
 */
export function scrub(text: string, limit: number, secrets: readonly string[] = []): string {
  const fitted = fit(text, limit)
  const isCut = fitted !== text
  let result = fitted
  if (secrets.length > 0) {
    result = blankSecrets(text, fitted.length - Number(isCut), secrets) + (isCut ? '…' : '')
  }
  // A cut through `user:password@` takes away the `@` that marks it.
  if (isCut) result = result.replace(/:\/\/[^\s/]*…$/, '://…')
  if (result.includes('@')) result = result.replace(USER_INFO, `://${REDACTED}@`)
  if (result.includes('?')) result = result.replace(WORD, blankQueries)
  if (result.includes('earer ')) result = result.replace(BEARER, `$1 ${REDACTED}`)
  if (result.includes('http:') || result.includes('https:')) {
    result = result.replace(URL_PATH, (_, host: string, path: string) => host + blankTokens(path))
  }
  return result === fitted ? result : fit(result, limit)
}
