import { anyOf } from '../values/text.js'
import { isSecret, type Secrecy } from './keys.js'
import type { Spans } from './spans.js'

// `key=`, `key: `, `"key":`, `user[key]=` and `'key' => `, also inside a JSON string.
// The pattern starts at the sign and looks back for the key, which is the faster way round.
const KEY = /[=:](?<=([\w-]+(?: key)?)\]?(?:\\?["'])?[ \t]?.)(?:(?<==)>)?[ \t]*/g

const VALUE = new RegExp(
  anyOf(
    // In quotes, or in quotes that are escaped. A value that is never closed takes the rest.
    /(?<quote>["'`])(?<quoted>(?:\\[^]|(?!\k<quote>)[^\\])*)/,
    /\\"(?<escaped>(?:\\\\\\"|(?!\\")[^])*)/,
    // An object or a list takes the rest too, since its strings may hold any bracket.
    /(?<nested>(?:\{|\[(?![\w ]*\]))[^]*)/,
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

function findValue(text: string, start: number, secrecy: Secrecy, spans: Spans): void {
  VALUE.lastIndex = start
  const { quoted, escaped, nested, bare } = VALUE.exec(text)?.groups ?? {}
  const value = quoted ?? escaped ?? nested ?? bare ?? ''
  // The punctuation after a bare value belongs to the sentence.
  const marks = bare?.slice(-4).replace(/^.*?(?=[.,;:)\]}"']*$)/s, '') ?? ''
  if (spans.spend(value.length) && isSecret(value.slice(0, value.length - marks.length), secrecy)) {
    const kept = bare?.startsWith('[') ? 0 : marks.length
    spans.add(VALUE.lastIndex - value.length, VALUE.lastIndex - kept)
  }
}

/** Finds the values that follow a secret key, as in `password=…`, `"token":"…"` and `pin: …`. */
export function findPairs(text: string, secrecyOf: (key: string) => Secrecy, spans: Spans): void {
  // The search goes on from each key and not from its value, so no value can swallow a later key.
  spans.forEachMatch(text, KEY, ([, key = '']) => {
    const secrecy = secrecyOf(key)
    // In `TokenError: jwt expired`, the name is a class and not a key.
    if (secrecy === 'none' || /(?:Error|Exception)$/.test(key)) return
    const start = KEY.lastIndex
    findValue(text, start, secrecy, spans)
    if (/authorization$/i.test(key)) findValue(text, endOf(SCHEME, text, start), secrecy, spans)
    if (/cookie$/i.test(key)) {
      const end = endOf(COOKIES, text, start)
      if (spans.spend(end - start)) spans.add(start, end)
    }
  })
}
