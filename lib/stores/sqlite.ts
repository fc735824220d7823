import { readNumber, readText } from '../values/read.js'
import { anyOf } from '../values/text.js'
import type { Engine } from './engine.js'
import { withoutBareValues } from './text.js'

// Endings that hold only SQLite's words and the schema's names, whatever an ORM put before them.
const ENDINGS = anyOf(
  /(?:[A-Z ]{1,16} constraint failed|no such (?:table|function|index))(?:: [\w., ]{1,200})?/,
  // A full-text query's words are reported as missing columns, but never with a table's name.
  /no such column: \w+\.[\w.]+/,
  /cannot store [A-Z]+ value in [A-Z]+ column [\w.]+/,
  /database (?:table )?is locked|syntax error|datatype mismatch/,
)
const NAMES = new RegExp(`(?:^|: | - )(${ENDINGS.source})$`)

// In the order of their numbers, from 1.
const PRIMARY_CODES = `ERROR INTERNAL PERM ABORT BUSY LOCKED NOMEM READONLY INTERRUPT IOERR CORRUPT
  NOTFOUND FULL CANTOPEN PROTOCOL EMPTY SCHEMA TOOBIG CONSTRAINT MISMATCH MISUSE NOLFS AUTH FORMAT
  RANGE NOTADB`.split(/\s+/)

/** Node's own SQLite has only numbers, and so has a driver for a code that is newer than itself. */
function primaryOf(error: unknown, code: string): string | undefined {
  if (!code.includes('SQLITE_')) return undefined
  const number =
    readNumber(error, 'errcode') ?? Number(/^UNKNOWN_SQLITE_ERROR_(\d+)$/.exec(code)?.[1])
  // The low byte is the primary code.
  const name = /^SQLITE_([A-Z]+)/.exec(code)?.[1] ?? PRIMARY_CODES[(number % 256) - 1]
  return name && `SQLITE_${name}`
}

export const sqlite: Engine = {
  name: 'sqlite',
  read(parts) {
    const { error, code = '' } = parts
    const primary = primaryOf(error, code)
    if (primary === undefined) return undefined
    const codes = [readText(error, 'extendedCode'), code, primary]
    const named = NAMES.exec(parts.ending.slice(-256))?.[1]
    if (primary !== 'SQLITE_CONSTRAINT') {
      const words = parts.words.replace(/^(?:\w+Error: )?(?:SQLITE_\w+: )?(?:fts5: )?/, '')
      return { codes, logged: named ?? withoutBareValues(words) }
    }
    // Some drivers have only the primary code, and RESTRICT is reported as a trigger.
    const kind = /^(?:UNIQUE|FOREIGN KEY)/.exec(named ?? '')?.[0].replace(' ', '')
    const logged = named ?? 'A trigger or a constraint refused the row'
    return { codes: [kind && `${primary}_${kind}`, ...codes], logged, wasRefused: true }
  },
  kinds: [
    ['conflict', /^SQLITE_CONSTRAINT_(?:UNIQUE|PRIMARYKEY|ROWID|FOREIGNKEY)$/],
    ['busy', /^SQLITE_(?:BUSY|LOCKED|READONLY)$/],
    ['timeout', /^SQLITE_INTERRUPT$/],
    ['lost', /^SQLITE_CANTOPEN$/],
    ['transient', /^SQLITE_(?:ABORT|FULL|IOERR|NOMEM|PROTOCOL|SCHEMA)$/],
    ['rejected', /^SQLITE_(?:ERROR|CONSTRAINT|MISMATCH|MISUSE|RANGE|TOOBIG|AUTH|PERM|NOTADB)$/],
  ],
  nameQuote: '`',
  // libSQL's words for SQLITE_CANTOPEN.
  messages: [
    ['lost', /^ConnectionFailed\("Unable to open connection to local database .*: 14"\)$/],
  ],
}
