import type { Spans } from './spans.js'

// Each pattern starts at a literal and stops at the next one or at a bound, so time is linear.
// The second branch also matches where it finds no `@`, so that its work is counted.
const CREDENTIALS = /:\/\/(?=([^\s/?#]*@|[^\s/:@[?#]*:(?!\d+[/?#])[^\s@]{0,256}@?))/g
const BEARER = /\b[Bb]earer (?![a-z]{1,16}[.,]?(?:\s|$))(?=([\w.~+/=-]+))/g
// An apostrophe is legal in a path, and ends one only where it could close a quote.
const URL_PATH = /https?:\/\/[^\s/]*(\/(?:[^\s?#"'<>]+|'+(?=[),]?[\w/%-]))*)/g
const LONG_SEGMENT = /(?<=\/)[^/]{20,}/g

// A question mark after a path or before a parameter, but for a lone flag such as ` ?tls=1`.
// The last branch is a further parameter, which a space may have parted from its query.
const QUERY_START = /\/[^\s/?]*\?|\?(?=[^\s?]*=)(?!(?<= \?)\w+=[01](?!\S))|&(?=[\w.%[\]-]{1,64}=)/g
// What can stand between two parameters as the rest of a value, and is not the rest of a sentence.
const REST_OF_VALUE = /^[^\n:]{0,128}$/
// A query ends with the JSON string that holds it, unless another parameter follows that quote.
const QUERY_IN_JSON = /[^\s"']*?(?=\\?["'][,}\]](?![^\s?]*&[\w.%[\]-]{1,64}=))/y
const REST_OF_WORD = /\S*/y
// What closes a quoted URL or a stack frame is not part of the query.
const CLOSING = /(?::\d+:\d+)?["'`)\],:]*$/

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i
const NAME_PART = /^(?:[A-Z]?[a-z]{1,19}\d{0,2}|[A-Z]{2,8}|\d{1,8})$/

/** Whether a long segment of a path is neither a UUID nor made of words. */
function isTokenLike(segment: string): boolean {
  if (UUID.test(segment)) return false
  const parts = segment.split(/[\W_]+|(?<=[a-z])(?=[A-Z][a-z])/).filter(Boolean)
  // Words are longer than what random letters of both cases fall into.
  return parts.length * 3 > segment.length || !parts.every((part) => NAME_PART.test(part))
}

/** Finds tokens in a URL's path, as a bot's or a webhook's has. */
export function findPathTokens(path: string, spans: Spans): void {
  spans.forEachMatch(path, LONG_SEGMENT, ({ 0: segment, index }) => {
    if (spans.spend(segment.length * 2) && isTokenLike(segment)) {
      spans.add(index, index + segment.length)
    }
  })
}

function queryLength(text: string, start: number): number {
  QUERY_IN_JSON.lastIndex = REST_OF_WORD.lastIndex = start
  const inJson = QUERY_IN_JSON.exec(text)?.[0]
  if (inJson !== undefined) return inJson.length
  const rest = String(REST_OF_WORD.exec(text))
  const end = rest.slice(-24)
  return rest.length - end.length + end.search(CLOSING)
}

/** Finds bearer tokens, and the credentials, tokens and query of a URL. */
export function findShapes(text: string, spans: Spans): void {
  // A question mark inside a URL's password starts no query.
  const passwords: [start: number, end: number][] = []
  if (text.includes('@')) {
    spans.forEachMatch(text, CREDENTIALS, ([, found = '']) => {
      const start = CREDENTIALS.lastIndex
      if (!spans.spend(found.length) || !found.endsWith('@')) return
      spans.add(start, start + found.length - 1)
      if (found.includes('?') && !/[=&]/.test(found)) passwords.push([start, start + found.length])
    })
  }
  if (text.includes('?')) {
    let end: number | undefined
    spans.forEachMatch(text, QUERY_START, ([sign]) => {
      let start = QUERY_START.lastIndex
      const isInPassword = passwords.some(([from, to]) => from < start && start < to)
      if (!spans.spend(passwords.length) || isInPassword || (sign === '&' && !end)) return
      QUERY_START.lastIndex += queryLength(text, start)
      if (sign === '&' && REST_OF_VALUE.test(text.slice(end, start))) start = Number(end)
      spans.add(start, (end = QUERY_START.lastIndex))
    })
  }
  if (text.includes('earer ')) {
    spans.forEachMatch(text, BEARER, ([, token = '']) => {
      spans.add(BEARER.lastIndex, BEARER.lastIndex + token.length)
    })
  }
  if (text.includes('http')) {
    spans.forEachMatch(text, URL_PATH, ([, path = '']) => {
      spans.within(URL_PATH.lastIndex - path.length, () => {
        findPathTokens(path, spans)
      })
    })
  }
}
