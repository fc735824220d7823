import { STATUS_CODES } from 'node:http'
import { constants } from 'node:os'

const ONE_WORD = /^[A-Za-z][a-z]{0,13}$/
// Random letters seldom start like a syllable and keep their consonants apart.
const SYLLABLE_START = /^(?:[^aeiouy]|s?[bcdfgkptw][hlrw]{1,2}|s[chklmnpqtw]|kn|ps)?[aeiouy]/i
const UNPRONOUNCEABLE = /[^aeiouy]{5}|q(?!u)/i

const canBeSaid = (word: string): boolean =>
  SYLLABLE_START.test(word) && !UNPRONOUNCEABLE.test(word)

/** Whether this is a plain word, such as `expired`. */
export function isWord(text: string): boolean {
  return ONE_WORD.test(text) && (text.length <= 3 || canBeSaid(text))
}

const CAMEL_CASE = /^(?:[a-z]{2,}|[A-Z]{2,4}(?![a-z]))?(?:[A-Z][a-z]+){1,5}(?:[A-Z]{2,4})?$/
const MAX_NAME = 48
// A code that a person types is in even groups of capitals, as a device's `WDJB-MJHT` is.
const TYPED_CODE = /^(?:[A-Z]{3}(?:-[A-Z]{3}){2,}|[A-Z]{4}(?:-[A-Z]{4})+|[A-Z]{5}(?:-[A-Z]{5})+)$/

function isNamePart(part: string): boolean {
  if (/^[A-Z]+$/.test(part)) return part.length <= 5 || isWord(part.toLowerCase())
  if (isWord(part)) return true
  const words = CAMEL_CASE.test(part) ? part.split(/(?=[A-Z][a-z])|(?<=[a-z])(?=[A-Z])/) : []
  // Random letters of both cases fall into shorter pieces than words do.
  const isWordy = words.length > 0 && words.length * 4 <= part.length + 3
  return isWordy && words.every((word) => /^[A-Z]+$/.test(word) || canBeSaid(word))
}

/** Whether this is a name that is made of words, such as `unit_price`, `userId` or `API_KEY`. */
export function isName(text: string): boolean {
  if (text.length > MAX_NAME || TYPED_CODE.test(text)) return false
  // Only the last of several words may be numbered, since `hunter2` is no name.
  const parts = text
    .replace(/(?<=[_.-][a-z]+)\d$/i, '')
    .split(/[_.-]/)
    .filter(Boolean)
  return parts.length > 0 && parts.every(isNamePart)
}

// A password may be made of words too, but seldom of these.
const FAILURE =
  /err(?:or|_)|exception|invalid|expired|denied|fail|unauthori|unavailable|unknown|unsupported|missing|required|revoked|exceeded|limit|forbidden|refused|time_?d?_?out|mismatch|not_?found|too_?many|^bad[_-]|^slow_down$/i

const FAILURE_ALONE = /^(?:error|expired|timeout|invalid|unauthorized|forbidden)$/i

/** Whether this is an error's code or class, such as `ECONNREFUSED` or `invalid_grant`. */
export function isErrorCode(text: string): boolean {
  if (Object.hasOwn(constants.errno, text) || /^E(?:NOTFOUND|AI_[A-Z]+)$/.test(text)) return true
  return ONE_WORD.test(text) ? FAILURE_ALONE.test(text) : isName(text) && FAILURE.test(text)
}

/** The reason phrase of an error status that is written in digits. */
export const phraseOf = (text: string): string | undefined =>
  /^[45]\d\d$/.test(text) ? STATUS_CODES[text] : undefined

const MAX_ENDING = 200

/**
 * Where a quote or a bracket at `start` that is never closed is taken to end: before a last clause
 * of plain words, such as `: disk quota exceeded`, or else with the text.
 */
export function endOfUnclosed(text: string, start: number): number {
  const from = Math.max(start, text.length - MAX_ENDING)
  const pieces = text.slice(from).replace(/\.$/, '').split(' ')
  const isPlain = (piece: string): boolean => {
    const word = piece.replace(/[,:]$/, '')
    return isWord(word) || isErrorCode(word) || phraseOf(word) !== undefined
  }
  const lastOther = pieces.findLastIndex((piece) => !isPlain(piece))
  const colon = pieces.findIndex((piece, at) => at >= lastOther && piece.endsWith(':'))
  const clause = pieces.slice(colon + 1)
  const isReason = colon !== -1 && (clause.length > 1 || clause.some(isErrorCode))
  return isReason ? from + pieces.slice(0, colon + 1).join(' ').length - 1 : text.length
}
