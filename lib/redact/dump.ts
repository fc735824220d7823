import { anyOf } from '../values/text.js'
import type { Range } from './spans.js'
import { endOfUnclosed, isName } from './words.js'

const OPENING = anyOf(
  // An object, as JSON or as `util.inspect` writes it.
  /\{\s{0,64}(?:\\?"[^"\n]{0,64}"|'[^'\n]{0,64}'|[\w$]{1,64})\s?:/,
  // A list of strings.
  /(?<=\s)\[\s{0,64}["']/,
)
const DUMP = anyOf(OPENING, /(?<= )\('(?=[^\n]{0,256}'\)$)/)

// After a dump: the next one, a word in brackets, or evidence that the dump had not ended after all.
const AFTER = new RegExp(
  anyOf(
    new RegExp(`(?<next>${OPENING.source})`),
    /[[{][\w ,.$-]{0,32}[\]}]/,
    /(?<rest>[\]}]|":["\d[{])/,
  ),
  'g',
)

// Parsers point at the place in an excerpt of source with a line of marks under it.
const POINTER_LINE = /\n[ \t|-]*\^/

const MAX_READ = 64 * 1024
const MAX_DUMPS = 8
const MAX_WORDS = 512

/** Where the bracket at `start` is closed, or `undefined` if it is not. */
function closingOf(text: string, start: number): number | undefined {
  let [depth, quote] = [0, '']
  for (let at = start; at < text.length; at++) {
    const char = text.charAt(at)
    // Outside a string, an escape means that the whole dump is quoted, and its strings are hidden.
    if (char === '\\' && !quote) return undefined
    if (char === '\\') at++
    else if (quote) quote = char === quote ? '' : quote
    else if (char === '"' || char === "'" || char === '`') quote = char
    else if (char === '{' || char === '[') depth++
    else if ((char === '}' || char === ']') && --depth === 0) return at + 1
  }
  return undefined
}

/**
 * Where the object or list at `start` ends, and how far the text was read to tell. A stray quote may
 * close it early, so what follows is checked up to the next one.
 */
export function endOfData(whole: string, start: number): [end: number, read: number] {
  const text = whole.slice(0, start + MAX_READ)
  let end = closingOf(text, start)
  if (end === undefined) return [endOfUnclosed(whole, start), text.length]
  AFTER.lastIndex = end
  for (let match; (match = AFTER.exec(text)) && !match.groups?.next;) {
    if (match.groups?.rest) end = AFTER.lastIndex
  }
  const isClosed = /[\]}]/.test(text.charAt(end - 1))
  return [isClosed ? end : endOfUnclosed(whole, end), AFTER.lastIndex || text.length]
}

const STRING = /"([^"]*)"|'([^']*)'/g

/**
 * Whether an object or a list holds no data: it lists names, or shows how to write an option, as
 * `{ noServer: true }` does. In a call or in backticks, an option may also have a name as its value.
 */
function isWords(literal: string, isInCode: boolean): boolean {
  if (literal.length > MAX_WORDS || !/[\]}]$/.test(literal)) return false
  const isList = literal.startsWith('[')
  const isHarmless = (text: string): boolean =>
    /^\.*$/.test(text) || ((isList || (isInCode && !/[A-Z]/.test(text))) && isName(text))
  const bare = literal.replace(STRING, (string) => (isHarmless(string.slice(1, -1)) ? '""' : '?'))
  if (isList) return /^[\s,"[\]]*$/.test(bare)
  const values = bare.replace(/[\w$]+ ?:/g, '').replace(isInCode ? /\b\d{1,4}\b|""/g : /""/g, '')
  return values.split(/[,;{}()]/).every((value) => !value.trim() || isName(value.trim()))
}

/** The dump that opens at `opening`, with the list and the punctuation that lead up to it. */
function dumpAt(message: string, opening: number, floor: number): [Range, literal: string] {
  let [start, first] = [opening, opening]
  while (start > floor && /[\s:([=]/.test(message.charAt(start - 1))) {
    if (message[--start] === '[') first = start
  }
  const [end] = message[opening] === '(' ? [message.length] : endOfData(message, first)
  const isInBrackets = message[end] === ')' && message.slice(start, first).includes('(')
  return [[start, isInBrackets ? end + 1 : end], message.slice(first, end)]
}

/** The data and source in a message, as far as they stand among its first `limit` other characters. */
export function dumpsIn(message: string, limit: number): Range[] {
  const dumps: Range[] = []
  const hasExcerpt = POINTER_LINE.test(message.slice(0, limit * 2))
  const words = hasExcerpt ? message.slice(0, message.indexOf('\n')) : message
  for (let at = 0, room = limit; room > 0;) {
    const found = words.slice(at, at + limit * 2).search(DUMP)
    if (found === -1) break
    const opening = at + found
    const [[start, end], literal] = dumpAt(words, opening, at)
    // A message that is nothing but data has its reason in there.
    if (at === 0 && !/\p{L}/u.test(words.slice(0, start))) return []
    if (dumps.length === MAX_DUMPS) return [...dumps, [start, message.length]]
    const isInCode = /(?:`|\w\()$/.test(words.slice(Math.max(opening - 2, 0), opening))
    const isKept = isWords(literal, isInCode)
    if (!isKept) dumps.push([start, end])
    room -= (isKept ? end : start) - at
    at = end
  }
  if (hasExcerpt && /\p{L}/u.test(words))
    dumps.push([words.replace(/:$/, '').length, message.length])
  return dumps
}
