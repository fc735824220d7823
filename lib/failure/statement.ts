import { LIMITS } from '../values/limits.js'
import { startOf } from '../values/text.js'
import { DASH, tokensOf, type Token } from './sql-tokens.js'

const KEYWORDS =
  `select insert update delete replace with merge values create alter drop truncate call do
  set begin start commit rollback savepoint release lock explain analyze vacuum refresh show pragma
  grant revoke comment copy listen notify prepare execute declare`.split(/\s+/)
// Two of PostgreSQL's own messages begin as a statement does, and so does `DELETE /orders/7`.
const STATEMENT = new RegExp(
  String.raw`^[\s(]*(?!insert or update|update or delete|delete (?:/\w|http))(?:/\*|--|(?:${KEYWORDS.join('|')})\b)`,
  'i',
)

export const startsAsStatement = (text: string): boolean => STATEMENT.test(startOf(text))

/** SQL is seldom written so, and an app's words are, as in `Update rejected - no price`. */
export const startsAsSentence = (text: string): boolean => /^[A-Z][a-z]/.test(text.slice(0, 2))

/** A word that a password follows, perhaps as a name: `alter user "ann" password "hunter2"`. */
export const PASSWORD_WORD =
  /(?<![\w"`.])(?:password|identified)\b(?![,)]| from\b)|(?<=^pragma [\w.]{0,64})key\b/i

const PLAIN_WORDS = /^[\w ,.:()-]{1,200}$/

/** The last dash outside quotes and comments, or else the first after the quoting fell into doubt. */
function lastSureDash(message: string): number {
  const tokens = tokensOf(message)
  const dash = tokens.findLast(({ kind }) => kind === 'dash')
  return dash?.start ?? message.indexOf(DASH, tokens.at(-1)?.end)
}

/**
 * Where the driver's words start, if it is sure that the last dash is Knex's. It is not in
 * `select json_extract(a, 'x - y') - bad JSON path: 'x - y'`.
 */
export function startOfWords(message: string): number | undefined {
  const last = message.lastIndexOf(DASH)
  const start = last + DASH.length
  const words = startOf(message.slice(start))
  // The end of a value that the driver repeats has a quote after it, or is in the statement too.
  const isNew = PLAIN_WORDS.test(words) && message.indexOf(words) === start
  return isNew || message.indexOf(DASH) === last || lastSureDash(message) === last
    ? start
    : undefined
}

const LIST = /^(?:[\s\d(),.-]|NULL)*$/
/** What the query builder writes between two values, as in `, "city" = ` or ` and "name" like `. */
const BUILT =
  /^(?=.*["`])(?:[\s\d(),.=<>!-]|NULL|(["`])\w+\1|\b(?:and|or|not|where|in|is|null|like|between)\b)*$/

/**
 * Whether other words than the query builder's stand between two strings. They may be a value:
 * `'%' or ann or '%'` is also what Knex makes of `'%?%'` and the value ` or ann or `.
 */
function hasWordsBetweenStrings(text: string, tokens: readonly Token[]): boolean {
  const strings = tokens.filter(({ kind }) => kind === 'string')
  return strings.some(({ end }, at) => {
    const between = text.slice(end, strings[at + 1]?.start ?? end)
    return !LIST.test(between) && !BUILT.test(between)
  })
}

const STAND_INS: Partial<Record<Token['kind'], string>> = {
  string: '?',
  number: '?',
  comment: '/* … */ ',
}

/**
 * The statement at the start of a message, without its values and comments, up to any minus sign.
 * If its end or its quoting is in doubt, it stops at the first thing that could be a value.
 * `nameQuote` is the one that the engine uses for names.
 */
export function statementIn(
  message: string,
  wordsAt: number | undefined,
  nameQuote: string,
): string {
  const text = message.slice(0, wordsAt)
  const tokens = tokensOf(text).filter(({ end }) => end <= LIMITS.excerpt)
  const password = startOf(text).search(PASSWORD_WORD)
  // Nothing is known of what a statement quotes if its first word is unknown.
  const showsNames = password === -1 && startsAsStatement(text)
  const isData = ({ kind, start, end }: Token): boolean =>
    kind === 'data' ||
    (kind === 'name' && !(showsNames && text[start] === nameQuote)) ||
    (password !== -1 && end > password)
  const isSure =
    tokens.at(-1)?.end === text.length &&
    wordsAt !== undefined &&
    !tokens.some(isData) &&
    !hasWordsBetweenStrings(text, tokens)

  let statement = ''
  for (const token of tokens) {
    const { kind, start, end } = token
    if (kind === 'dash') return end === wordsAt ? statement : `${statement}${DASH}…`
    if (!isSure && (kind === 'string' || kind === 'number' || isData(token))) break
    const isSecondHalf = kind === 'string' && text[start - 1] === "'"
    if (!isSecondHalf) statement += STAND_INS[kind] ?? text.slice(start, end)
  }
  return `${statement}…`
}
