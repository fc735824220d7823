import { Buffer } from 'node:buffer'
import { read, readNumber, readWholeText, typeOf } from '../values/read.js'
import { DASH } from './sql-tokens.js'
import { startsAsSentence, startsAsStatement } from './statement.js'

// Knex writes `statement - ` before the message of whatever a query fails with, and leaves no other
// mark. A trigger may raise `Update refused for ann - frozen`, so the text alone proves nothing.

/** What shows that a message starts with a statement. */
export interface Prefix {
  /** Whether more than the look of the message shows it. Finding out may format a stack. */
  isProven: () => boolean
  /** Where the driver's words start, if its error tells. */
  wordsAt?: number
}

const PG_FIELDS =
  `severity code detail hint position internalPosition internalQuery where schema table
  column dataType constraint file line routine`.split(/\s+/)
/** The bytes around each field: its letter, and a zero. */
const PER_FIELD = 2
/** The packet's length and last zero, the frame of its words, and a second severity that pg drops. */
const PG_OVERHEAD = 4 + 1 + PER_FIELD + ('ERROR'.length + PER_FIELD)

/** pg keeps the length of the server's packet. What its other fields leave of that is the words. */
function startOfPgWords(error: unknown, message: string): number | undefined {
  const length = readNumber(error, 'length')
  if (length === undefined || read(error, 'routine') === undefined) return undefined
  let size = length - PG_OVERHEAD
  for (const key of PG_FIELDS) {
    const field = readWholeText(error, key)
    if (field !== undefined) size -= Buffer.byteLength(field) + PER_FIELD
  }
  let text = message
  // MikroORM adds these to the message.
  for (const key of ['hint', 'detail']) {
    const added = `\n${DASH}${key}: ${String(readWholeText(error, key))}`
    if (text.endsWith(added)) text = text.slice(0, -added.length)
  }
  return Buffer.from(text).subarray(0, -size).toString().length
}

const MARIADB_HEADER = '(conn:'

/** MySQL's drivers keep the server's words apart. The mariadb driver puts a header before them. */
function startOfMysqlWords(error: unknown, message: string): number | undefined {
  const words = readWholeText(error, 'sqlMessage')
  if (words === undefined) return undefined
  if (message.endsWith(DASH + words) || message === words) return message.length - words.length
  return message.startsWith(MARIADB_HEADER) ? 0 : message.lastIndexOf(MARIADB_HEADER)
}

/** SQLite's drivers throw while Knex's call is on the stack. */
const KNEX_FRAME = /\n {4}at executeQuery \([^\n]*query-executioner\.js:/

/** A socket's error, or one that ends a connection of MySQL's. Neither starts as SQL by itself. */
function isOfConnection(error: unknown, message: string): boolean {
  const syscall = read(error, 'syscall')
  // An app may call an error of its own fatal.
  const isMysqls = read(error, 'code') === 'PROTOCOL_CONNECTION_LOST' || !startsAsSentence(message)
  const isFatal = read(error, 'fatal') === true && isMysqls
  return (syscall === 'read' || syscall === 'write' || isFatal) && typeOf(error) === 'Error'
}

/** The sqlite3 package starts each message with the code, and unlike other drivers has an `errno`. */
function hasSqliteCodeLater(error: unknown, message: string): boolean {
  const code = readWholeText(error, 'code') ?? ''
  const isLater =
    code.startsWith('SQLITE_') && !message.startsWith(code) && message.includes(`${DASH}${code}: `)
  return isLater && readNumber(error, 'errno') !== undefined
}

export function prefixOf(
  error: unknown,
  message: string,
  frames: () => string,
): Prefix | undefined {
  if (!message.includes(DASH)) return undefined
  const wordsAt = startOfMysqlWords(error, message) ?? startOfPgWords(error, message)
  if (wordsAt === 0) return undefined
  if (wordsAt && message.endsWith(DASH, wordsAt)) return { isProven: () => true, wordsAt }
  const hasFrame = (): boolean => KNEX_FRAME.test(frames())
  if (!startsAsStatement(message) && !hasFrame()) return undefined
  return {
    isProven: () =>
      isOfConnection(error, message) || hasSqliteCodeLater(error, message) || hasFrame(),
  }
}
