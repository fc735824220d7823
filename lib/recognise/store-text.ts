import { LIMITS } from '../values/limits.js'
import { codeOf, read, readList, readText } from '../values/read.js'

const STATEMENT = /^\s*(?:select|insert|update|delete|with|merge|create|alter|drop|call|do|set)\b/i
const LITERAL = /'[^']*(?:'|$)/g

function isFromEngine(error: unknown): boolean {
  const code = codeOf(error)
  if (code === undefined) return false
  const state = read(error, 'severity') ?? read(error, 'sqlState')
  return state !== undefined || code.startsWith('SQLITE_')
}

/** The SQL of an ORM's wrapper, such as Drizzle's, whose message goes on to list the parameters. */
function wrappedQuery(error: unknown): string | undefined {
  return readList(error, 'params') ? readText(error, 'query') : undefined
}

export function isDriverError(error: unknown): boolean {
  return isFromEngine(error) || wrappedQuery(error) !== undefined
}

function withoutLiterals(sql: string): string {
  return sql.slice(0, LIMITS.message * 2).replace(LITERAL, "'?'")
}

/** A database error's message without row values and parameters. It needs no translator. */
export function driverMessage(error: unknown, message: string): string | undefined {
  if (!isFromEngine(error)) {
    const query = wrappedQuery(error)
    return query === undefined ? undefined : `Failed query: ${withoutLiterals(query)}`
  }
  let text = withoutLiterals(message)
  // Knex puts the statement, with its values, and a dash before the engine's message.
  if (STATEMENT.test(text) && text.includes(' - ')) text = text.slice(text.indexOf(' - ') + 3)
  // SQLSTATE class 22 is bad data, which the message quotes.
  return codeOf(error)?.startsWith('22') ? text.replace(/".*/s, '"?"') : text
}
