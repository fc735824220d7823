import { LIMITS } from '../values/limits.js'

const STATEMENT =
  /^\s*[(]*(?:select|insert|update|delete|replace|with|merge|create|alter|drop|truncate|call|do|set)\b/i

// A quote, but not the apostrophe of "doesn't".
const QUOTE = /["`]|(?<![A-Za-z])'/g
const NAMING_WORD =
  /(?:^|[\s(])(?:table|relation|column|constraint|index|key|function|schema|database|type|role|user|sequence|view|field|argument|path|model|operation|encoding|collation|extension|trigger|policy)[ (]{1,2}$/i
const QUOTED_NAME = /(["'`])[\w$.%()-]{1,128}\1(?:[.@]\1[\w$.%-]{1,128}\1){0,2}(?![\w'"`])/y
const PLAIN_WORDS = /^ [a-z\d ]{1,80}$/

/**
 * A driver's message up to where its values begin. What is quoted is a value unless a word such as
 * "table" comes before it. Data may hold any quote, so nothing counts again until the last one.
 * `nameQuote` is one that the engine uses for names alone.
 */
export function withoutValues(whole: string, nameQuote = ''): string {
  const text = whole.slice(0, LIMITS.message)
  let from = 0
  for (const { index, 0: quote } of text.matchAll(QUOTE)) {
    if (index < from || quote === nameQuote) continue
    QUOTED_NAME.lastIndex = index
    if (NAMING_WORD.test(text.slice(Math.max(index - 16, 0), index)) && QUOTED_NAME.test(text)) {
      from = QUOTED_NAME.lastIndex
      continue
    }
    const last = text.lastIndexOf(quote)
    const ending = text === whole && last > index ? text.slice(last + 1) : ''
    return `${text.slice(0, index)}${quote}?${quote}${PLAIN_WORDS.test(ending) ? ending : ''}`
  }
  return text
}

/** The same for engines that also put a value after a colon, unquoted. One bad character's bytes stay. */
export function withoutBareValues(text: string): string {
  return withoutValues(text).replace(/: (?!["'`]\?|(?:0x[\da-f]{2} ?){1,4}$).*/s, ': ?')
}

/** A statement up to its first string. */
export function withoutLiterals(sql: string): string {
  return sql.slice(0, LIMITS.message).replace(/(?:'|\$\w{0,32}\$).*/s, "'?' …")
}

function endOfStatement(text: string, hasEscapes: boolean): number {
  let quote = ''
  for (let at = 0; at < text.length; at++) {
    const char = text.charAt(at)
    if (!quote && text.startsWith(' - ', at)) return at
    if (quote && hasEscapes && char === '\\') at++
    else if (char === quote) quote = ''
    else if (!quote && '\'"`'.includes(char)) quote = char
  }
  return -1
}

/** The engine's own words. Knex puts the statement, with its values, and a dash before them. */
export function withoutStatement(message: string): string {
  if (!STATEMENT.test(message) || !message.includes(' - ')) return message
  const text = message.slice(0, LIMITS.logRecord)
  const end = endOfStatement(text, false)
  // Whether a backslash escapes depends on the dialect. If that matters here, nothing is kept.
  return end !== -1 && end === endOfStatement(text, true) ? text.slice(end + 3) : ''
}
