import { PASSWORD_WORD } from '../failure/statement.js'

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
export function withoutValues(text: string, nameQuote = ''): string {
  let from = 0
  for (const { index, 0: quote } of text.matchAll(QUOTE)) {
    if (index < from || quote === nameQuote) continue
    QUOTED_NAME.lastIndex = index
    if (NAMING_WORD.test(text.slice(Math.max(index - 16, 0), index)) && QUOTED_NAME.test(text)) {
      from = QUOTED_NAME.lastIndex
      continue
    }
    const last = text.lastIndexOf(quote)
    const ending = last > index ? text.slice(last + 1) : ''
    return `${text.slice(0, index)}${quote}?${quote}${PLAIN_WORDS.test(ending) ? ending : ''}`
  }
  return text
}

/** The same for engines that also put a value after a colon, unquoted. One bad character's bytes stay. */
export function withoutBareValues(text: string): string {
  return withoutValues(text).replace(/: (?!["'`]\?|(?:0x[\da-f]{2} ?){1,4}$).*/s, ': ?')
}

/** A statement up to its first string, or to a password. */
export function withoutLiterals(sql: string): string {
  const password = sql.search(PASSWORD_WORD)
  const start = password === -1 ? sql : `${sql.slice(0, password)}…`
  return start.replace(/(?:'|\$\w{0,32}\$).*/s, "'?' …")
}
