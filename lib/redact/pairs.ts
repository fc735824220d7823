import { anyOf } from '../values/text.js'
import { endOfData } from './dump.js'
import { isSecret, type Secrecy } from './keys.js'
import { isReason, MAX_REASON } from './reason.js'
import type { Spans } from './spans.js'
import { endOfUnclosed } from './words.js'

// `key=`, `key: `, `"key":`, `user[key]=` and `'key' => `, also inside a JSON string.
// The pattern starts at the sign and looks back for the key, which is the faster way round.
const KEY = /[=:](?<=([\w-]+(?: key)?)\]?(?:\\?["'])?[ \t]?.)(?:(?<==)>)?[ \t]*/g

const VALUE = new RegExp(
  anyOf(
    // In quotes, or in quotes that are escaped.
    /(?<quote>["'`])(?<quoted>(?:\\[^]|(?!\k<quote>)[^\\])*)/,
    /\\"(?<escaped>(?:\\\\\\"|(?!\\")[^])*)/,
    /(?<nested>\{|\[(?![\w ]*\]))/,
    // A bare value ends at a space, or where the next pair of a form or a settings string starts.
    /(?<bare>(?:(?![&;,][\w.-]{1,64}=|,\\?")\S)+)/,
  ),
  'y',
)

const SCHEME = /[A-Z][\w-]{2,20} (?=\S)/iy
const COOKIES = /[^\s;="']+=[^\s;]*(?:; ?[^\s;=]+=[^\s;]*)+/y

/** Where a sticky pattern's match at `start` ends, or `start` if there is none. */
function endOf(pattern: RegExp, text: string, start: number): number {
  pattern.lastIndex = start
  return pattern.test(text) ? pattern.lastIndex : start
}

function findValue(text: string, at: number, secrecy: Secrecy, spans: Spans): void {
  VALUE.lastIndex = at
  const { quoted, escaped, nested, bare } = VALUE.exec(text)?.groups ?? {}
  const value = quoted ?? escaped ?? nested ?? bare ?? ''
  let end = VALUE.lastIndex
  const start = end - value.length
  // An object inside a dump ends with it, though a dump that was shortened no longer shows where.
  if (!spans.spend(value.length) || (nested && spans.isCut(start))) return
  // The punctuation after a bare value belongs to the sentence.
  const marks = bare?.slice(-4).replace(/^.*?(?=[.,;:)\]}"'`]*$)/s, '') ?? ''
  if (!isSecret(value.slice(0, value.length - marks.length), secrecy)) return
  if (nested) {
    const [last, read] = endOfData(text, start)
    end = last
    spans.spend(read - start)
  } else if (bare) end -= bare.startsWith('[') ? 0 : marks.length
  else if (end === text.length) end = endOfUnclosed(text, start)
  spans.add(start, end)
}

/** Finds the values that follow a secret key, as in `password=…`, `"token":"…"` and `pin: …`. */
export function findPairs(text: string, secrecyOf: (key: string) => Secrecy, spans: Spans): void {
  // The search goes on from each key and not from its value, so no value can swallow a later key.
  spans.forEachMatch(text, KEY, ({ 0: sign, 1: key = '', index }) => {
    const secrecy = secrecyOf(key)
    // In `TokenError: jwt expired`, the name is a class and not a key.
    if (secrecy === 'none' || /(?:Error|Exception)$/.test(key)) return
    const start = KEY.lastIndex
    // A colon and a space after an unquoted word may only end a clause.
    const isClause = sign === ': ' && text.endsWith(key, index)
    const before = text.slice(Math.max(index - key.length - 2, 0), index - key.length)
    const findAt = (at: number): void => {
      if (!isClause || !isReason(text.slice(at, at + MAX_REASON), before, key, secrecy))
        findValue(text, at, secrecy, spans)
    }
    findAt(start)
    if (/authorization$/i.test(key)) findAt(endOf(SCHEME, text, start))
    if (/cookie$/i.test(key)) {
      const end = endOf(COOKIES, text, start)
      if (spans.spend(end - start)) spans.add(start, end)
    }
  })
}
