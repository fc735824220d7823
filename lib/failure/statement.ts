import { startOf } from '../values/text.js'

const STATEMENT =
  /^\s*[(]*(?:select|insert|update|delete|replace|with|merge|create|alter|drop|truncate|call|do|set)\b/i

function endOfStatement(text: string, hasEscapes: boolean): number {
  let quote = ''
  for (let at = 0; at < text.length; at++) {
    const char = text.charAt(at)
    if (!quote) {
      if (char === '-' && text.startsWith(' - ', at - 1)) return at - 1
      if (char === "'" || char === '"' || char === '`') quote = char
    } else if (char === quote) quote = ''
    else if (hasEscapes && char === '\\') at++
  }
  return -1
}

/**
 * The engine's own words. Knex puts the statement, with its values, and a dash before them. Only
 * reading all of the statement tells that dash from one in a value.
 */
export function withoutStatement(message: string): string {
  if (!STATEMENT.test(startOf(message)) || !message.includes(' - ')) return message
  const end = endOfStatement(message, false)
  // Whether a backslash escapes depends on the dialect. If that matters here, nothing is kept.
  return end !== -1 && end === endOfStatement(message, true) ? message.slice(end + 3) : ''
}
