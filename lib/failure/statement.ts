import { startOf } from '../values/text.js'

// Knex puts the statement, with its values, and a dash before the driver's words.
const DASH = ' - '

const KEYWORDS =
  `select insert update delete replace with merge values create alter drop truncate call do
  set begin start commit rollback savepoint release lock explain analyze vacuum refresh show pragma
  grant revoke comment copy listen notify prepare execute declare`.split(/\s+/)
// Two of PostgreSQL's own messages begin as a statement does.
const STATEMENT = new RegExp(
  String.raw`^[\s(]*(?!insert or update|update or delete)(?:/\*|--|(?:${KEYWORDS.join('|')})\b)`,
  'i',
)

/** A statement whose first word is misspelt is known by the engine's complaint about that word. */
const MISSPELT =
  /^\s*([a-z]{1,16})\s.* - (?:syntax error at or near "\1"$|(?:SQLITE_ERROR: )?near "\1": syntax error$|You have an error in your SQL syntax[^']{0,160}'\1\s)/is

/** What follows a minus sign in SQL. A driver's words begin with a letter or a quoted name. */
const OPERAND = /^(?:[\d$?('`]|interval\b)/i
const isMinus = (text: string, at: number): boolean =>
  OPERAND.test(text.slice(at + DASH.length, at + 16))

function hasStatement(message: string): boolean {
  const start = startOf(message)
  return (STATEMENT.test(start) || MISSPELT.test(start)) && message.includes(DASH)
}

function endOfStatement(text: string, hasEscapes: boolean): number {
  let closer = ''
  let isAtStart = true
  for (let at = 0; at < text.length; at++) {
    const char = text.charAt(at)
    if (closer) {
      if (char === closer[0] && text.startsWith(closer, at)) closer = ''
      else if (hasEscapes && char === '\\' && `'"`.includes(closer)) at++
    } else if (char === "'" || char === '"' || char === '`') closer = char
    else if (char === '/' && text[at + 1] === '*') [closer, at] = ['*/', at + 1]
    // Further on, the line break that ends such a comment could be one in the driver's words.
    else if (char === '-' && isAtStart) closer = '\n'
    else if (char === '-' && text.startsWith(DASH, at - 1) && !isMinus(text, at - 1)) return at - 1
    else isAtStart &&= char <= ' '
  }
  return -1
}

/** The engine's own words. Only reading all of the statement tells its dash from one in a value. */
export function withoutStatement(message: string): string {
  if (!hasStatement(message)) return message
  const end = endOfStatement(message, false)
  // Whether a backslash escapes depends on the dialect. If that matters here, nothing is kept.
  return end !== -1 && end === endOfStatement(message, true) ? message.slice(end + DASH.length) : ''
}

const COMMENT = /\/\*.*?\*\/|^\s*(?:--[^\n]*\n\s*)+/
// A string that touches a word may be the two ends of others, around a value that broke out of one.
const VALUE = /(?:\b[EXNB]|(?<![\w']))'(?:[^'\\]|'')*'(?=[\s,;:)]|$)|\d[\w.]*/
const PLAIN = /[A-Za-z_][\w$]*|\$\d+|(?!--|\/\*)[\s(),.;:*=<>!+/%|&~^@?-]/
const NAME = /"[\w$. ]+"|`[\w$. ]+`/
const TOKEN = new RegExp(
  `(${DASH})|(${NAME.source})|(${COMMENT.source})|(${VALUE.source})|${PLAIN.source}`,
  'gsy',
)

/**
 * The statement that Knex put in a message, without its values and comments. Where its quoting is
 * in doubt, it stops at the first value. `nameQuote` is the one that the engine uses for names.
 */
export function statementIn(message: string, nameQuote: string): string | undefined {
  if (!hasStatement(message)) return undefined
  const text = startOf(message)
  // A value may have forged a misspelt statement, and then what is quoted is that value.
  const isMisspelt = !STATEMENT.test(text)
  let statement = ''
  let beforeValues: string | undefined
  for (const { 0: token, 1: dash, 2: name, 3: comment, 4: value, index } of text.matchAll(TOKEN)) {
    if (dash) return isMinus(text, index) ? `${statement} - …` : statement
    if (name && (isMisspelt || !name.startsWith(nameQuote))) break
    if (value) beforeValues ??= statement
    statement += value ? '?' : comment ? '/* … */ ' : token
  }
  return `${beforeValues ?? statement}…`
}
