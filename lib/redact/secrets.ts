import { MATCH_STEPS, type Spans } from './spans.js'

/** A shorter value would blank ordinary words. */
export const SHORTEST_SECRET = 6

// A secret that matches this far counts as found, so one that was quoted only in part is too.
const ENOUGH = 32

// Unknown to callers, who could otherwise choose secrets that all fall into one slot of the map.
const SEED = Math.floor(Math.random() * 2 ** 30)

/** A character's code, where `+` counts as the space that it stands for in a form. */
function codeAt(text: string, at: number): number {
  const code = text.charCodeAt(at)
  return code === 43 ? 32 : code
}

/** Takes one more character into a hash of the last six. Older ones fall off its 30 bits. */
const roll = (hash: number, code: number): number => ((hash << 5) ^ code) & 0x3fffffff

/** A way to escape text, and the way back. */
interface Spelling {
  sign: string
  escape: RegExp
  decode: (escape: string) => string
}

const IN_URL: Spelling = {
  sign: '%',
  escape: /%[c-f][\da-f](?:%[89ab][\da-f]){1,3}|%[0-7][\da-f]/gi,
  decode: (escape) =>
    escape.length === 3
      ? String.fromCharCode(parseInt(escape.slice(1), 16))
      : Buffer.from(escape.replaceAll('%', ''), 'hex').toString(),
}

const IN_JSON: Spelling = {
  sign: '\\',
  escape: /\\(?:u[\da-fA-F]{4}|[^])/g,
  decode: (escape) =>
    escape.length === 6
      ? String.fromCharCode(parseInt(escape.slice(2), 16))
      : ('\b\f\n\r\t'['bfnrt'.indexOf(escape.charAt(1))] ?? escape.charAt(1)),
}

/** Unlike `decodeURIComponent`, it does not throw on a stray `%`. */
export function decodeUrl(text: string): string {
  return text.replace(IN_URL.escape, IN_URL.decode)
}

/** The text with its escapes undone, and for each of its places, the place in the original. */
function decoded(text: string, spelling: Spelling, spans: Spans): [string, number[]] {
  const places: number[] = []
  let [result, done] = ['', 0]
  spans.forEachMatch(text, spelling.escape, ({ 0: escape, index }) => {
    result += text.slice(done, index) + spelling.decode(escape)
    while (places.length < result.length) places.push(Math.min(done++, index))
    done = index + escape.length
  })
  result += text.slice(done)
  while (done <= text.length) places.push(done++)
  return [result, places]
}

/** Values to blank wherever they are quoted. A search reads the text once, however many there are. */
export class Secrets {
  /** By the hash of their first characters. Most requests have none, so it is made at need. */
  private byOpening: Map<number, Set<string>> | undefined

  add(secret: string): void {
    if (secret.length < SHORTEST_SECRET) return
    let hash = 0
    for (let at = 0; at < SHORTEST_SECRET; at++) hash = roll(hash, codeAt(secret, at))
    this.byOpening ??= new Map()
    this.byOpening.set(
      hash ^ SEED,
      (this.byOpening.get(hash ^ SEED) ?? new Set<string>()).add(secret),
    )
  }

  /** Finds them as they are, and as a URL, a form or JSON spells them. */
  find(text: string, spans: Spans): void {
    if (!this.byOpening) return
    this.scan(text, undefined, spans)
    for (const spelling of [IN_URL, IN_JSON]) {
      if (text.includes(spelling.sign) && spans.spend(MATCH_STEPS)) {
        this.scan(...decoded(text, spelling, spans), spans)
      }
    }
  }

  private scan(text: string, places: readonly number[] | undefined, spans: Spans): void {
    for (let at = 0, hash = 0; at < text.length; at++) {
      hash = roll(hash, codeAt(text, at))
      const alike = this.byOpening?.get(hash ^ SEED)
      if (!alike) continue
      const start = at + 1 - SHORTEST_SECRET
      for (const secret of alike) {
        let size = 0
        while (codeAt(text, start + size) === codeAt(secret, size)) size++
        if (!spans.spend(size + 1)) return
        if (size < Math.min(secret.length, ENOUGH)) continue
        spans.add(places?.[start] ?? start, places?.[start + size] ?? start + size)
      }
    }
  }
}
