import { read, readNumber, readText, readWholeText } from '../values/read.js'
import { endOf, startOf } from '../values/text.js'
import type { Engine, ErrorParts } from './engine.js'
import { mysql } from './mysql.js'
import { BORROWED_STATE } from './poolers.js'
import { postgres } from './postgres.js'
import { sqlite } from './sqlite.js'

// Each of Prisma's adapters turns its driver's error into a plain object. That has the driver's code
// and words, and a `kind`: the engine's name, or Prisma's own name for a failure that it knows.

/** The driver's error, rebuilt from what the adapter kept of it. */
export function driverErrorIn(kept: unknown): [Engine, ErrorParts] {
  const code = readText(kept, 'originalCode') ?? ''
  const message = readWholeText(kept, 'originalMessage') ?? ''
  const text = startOf(message)
  const parts = { type: '', code, text, words: text, ending: endOf(message) }

  // libSQL's adapter has SQLite's number, which could pass for MySQL's.
  const name = (/^SQLITE_\w+/.exec(code) ?? /^SQLITE_[A-Z_]+(?=: )/.exec(text))?.[0]
  if (name) return [sqlite, { ...parts, error: { errcode: Number(code) }, code: name }]

  // The mariadb driver's own numbers have five digits, as PostgreSQL's states do.
  if (read(kept, 'kind') === 'mysql' || /^\d{4}$/.test(code)) {
    const error = { errno: Number(code), sqlState: readText(kept, 'state') ?? '' }
    return [mysql, { ...parts, error }]
  }

  // Prisma drops `routine`, which tells the engine's errors from a pooler's. So here an error is a
  // pooler's only if it is FATAL and also has a state that poolers borrow.
  const isPoolers = read(kept, 'severity') === 'FATAL' && BORROWED_STATE.test(code)
  return [postgres, { ...parts, error: { severity: isPoolers ? 'FATAL' : '' } }]
}

// How the mariadb driver begins the message of each of its errors.
const HEADER = /^\(conn: ?-?\d+, no: (\d+), SQLState: (\w+)\) /

/** The cause of the mariadb driver's error, as why its pool has no connection. Only its message was kept. */
export function driverCausesIn(kept: unknown): object[] {
  const message = read(kept, 'kind') === 'mysql' ? readText(kept, 'cause') : undefined
  if (message === undefined) return []
  const [header, errno, sqlState] = HEADER.exec(message) ?? []
  if (!header) return [{ name: 'SocketError', message, code: /\bE[A-Z_]{4,}\b/.exec(message)?.[0] }]
  const sqlMessage = message.slice(header.length)
  return [{ name: 'SqlError', message, sqlMessage, errno: Number(errno), sqlState }]
}

/** What the adapter says of a failure that has none of the driver's words. */
export function adapterWordsIn(kept: unknown): string | undefined {
  const [host, port] = [readText(kept, 'host'), readNumber(kept, 'port')]
  if (host === undefined) return readText(kept, 'reason') ?? readText(kept, 'kind')
  return `Can't reach database server at ${[host, port].filter(Boolean).join(':')}`
}
