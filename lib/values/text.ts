import { LIMITS } from './limits.js'

// JSON's longest spelling of one UTF-16 unit is `\u0000`.
const MAX_BYTES_PER_UNIT = 6

/** The bytes that `value` takes as JSON. */
export function jsonSize(value: unknown): number {
  return Buffer.byteLength(JSON.stringify(value))
}

/** Whether `text` is within `limit` bytes of JSON by its length alone. */
function surelyFits(text: string, limit: number): boolean {
  return text.length * MAX_BYTES_PER_UNIT <= limit
}

/** `text` if it takes at most `limit` bytes of JSON, else as much as fits, ending in `…`. */
export function fit(text: string, limit: number): string {
  if (surelyFits(text, limit)) return text
  if (text.length <= limit && jsonSize(text) - 2 <= limit) return text
  let head = text.slice(0, limit)
  for (let size = jsonSize(head) + 1; size > limit && head; size = jsonSize(head) + 1) {
    head = head.slice(0, Math.floor((head.length * limit) / size))
  }
  return `${head.replace(/[\ud800-\udbff]$/, '')}…`
}

/** As much of a text's start as may be read. The `…` keeps a pattern from taking the cut for the end. */
export function startOf(text: string): string {
  return text.length > LIMITS.excerpt ? `${text.slice(0, LIMITS.excerpt - 1)}…` : text
}

/** The same of its end. */
export function endOf(text: string): string {
  return text.length > LIMITS.excerpt ? `…${text.slice(1 - LIMITS.excerpt)}` : text
}

/**
 * The same text, in memory of its own. A part that was cut from a string keeps all of that string
 * alive, so whatever outlives a request stores only such copies. Cutting a joined text copies it first.
 */
export const detached = (text: string): string => ` ${text}`.slice(1)

/** One pattern that matches what any of these does. Their flags are not kept. */
export function anyOf(...patterns: RegExp[]): RegExp {
  return new RegExp(patterns.map(({ source }) => source).join('|'))
}
