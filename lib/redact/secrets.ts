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

/** The value of the hex digit at `at`, or -1. */
function hexAt(bytes: Buffer, at: number): number {
  const byte = Number(bytes[at])
  if (byte >= 48 && byte <= 57) return byte - 48
  return (byte | 32) >= 97 && (byte | 32) <= 102 ? (byte | 32) - 87 : -1
}

/** Unlike `decodeURIComponent`, it does not throw on a stray `%`, and no input makes it slow. */
export function decodeUrl(text: string): string {
  const bytes = Buffer.from(text)
  let length = 0
  for (let at = 0; at < bytes.length; at++) {
    const byte = Number(bytes[at])
    const escaped = byte === 37 ? (hexAt(bytes, at + 1) << 4) | hexAt(bytes, at + 2) : -1
    bytes[length++] = escaped < 0 ? byte : escaped
    if (escaped >= 0) at += 2
  }
  return bytes.toString('utf8', 0, length)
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

/** Secrets that begin alike. They are kept in order, so that a search need not try each. */
class Alike {
  private secrets: string[] = []
  private isSorted = false

  add(secret: string): void {
    this.secrets.push(secret)
    this.isSorted = false
  }

  /** How much of the text from `start` is one of them, or enough of one. */
  lengthAt(text: string, start: number, spans: Spans): number {
    if (!this.isSorted)
      this.secrets = [...new Set(this.secrets.map((one) => one.replaceAll('+', ' ')))].sort()
    this.isSorted = true
    // Those from `low` up to `high` have the first `size` characters in common with the text.
    let [low, high, size, found] = [0, this.secrets.length, 0, 0]
    for (; low < high && spans.spend(1); size++) {
      if (this.secrets[low]?.length === size) [found, low] = [size, low + 1]
      else if (size >= ENOUGH) found = size
      const code = codeAt(text, start + size)
      if (Number.isNaN(code)) break
      low = this.firstFrom(code, size, low, high, spans)
      high = this.firstFrom(code + 1, size, low, high, spans)
    }
    return found
  }

  /** The first from `low` up to `high` whose character at `at` is `code` or later. */
  private firstFrom(code: number, at: number, low: number, high: number, spans: Spans): number {
    const isBefore = (index: number): boolean => Number(this.secrets[index]?.charCodeAt(at)) < code
    // In a shared prefix, the two ends tell.
    if (low === high || !isBefore(low)) return low
    if (isBefore(high - 1)) return high
    while (low < high && spans.spend(1)) {
      const middle = (low + high) >> 1
      if (isBefore(middle)) low = middle + 1
      else high = middle
    }
    return low
  }
}

/** Values to blank wherever they are quoted. A search reads the text once, however many there are. */
export class Secrets {
  /** By the hash of their first characters. Most requests have none, so it is made at need. */
  private byOpening: Map<number, Alike> | undefined

  add(secret: string): void {
    if (secret.length < SHORTEST_SECRET) return
    let hash = 0
    for (let at = 0; at < SHORTEST_SECRET; at++) hash = roll(hash, codeAt(secret, at))
    this.byOpening ??= new Map()
    const alike = this.byOpening.get(hash ^ SEED) ?? new Alike()
    this.byOpening.set(hash ^ SEED, alike)
    alike.add(secret)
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
      const size = alike.lengthAt(text, start, spans)
      if (!spans.spend(1)) return
      if (size > 0) spans.add(places?.[start] ?? start, places?.[start + size] ?? start + size)
    }
  }
}
