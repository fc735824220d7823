import { readNumber, readText } from '../values/read.js'
import { anyOf } from '../values/text.js'
import type { Engine, ErrorParts } from './engine.js'
import { withoutBareValues } from './text.js'

// Endings that hold only SQLite's words and the schema's names, whatever an ORM put before them.
const ENDINGS = anyOf(
  /(?:[A-Z ]{1,16} constraint failed|no such (?:table|function|index))(?:: [\w., ]{1,200})?/,
  // A full-text query's words are reported as missing columns, but never with a table's name.
  /no such column: \w+\.[\w.]+/,
  /cannot store [A-Z]+ value in [A-Z]+ column [\w.]+/,
  /database (?:table )?is locked|syntax error|datatype mismatch/,
  // These have a dash of their own, which could pass for Knex's.
  /cannot (?:commit|rollback) - no transaction is active/,
  /cannot (?:commit transaction|(?:open|release) savepoint|VACUUM) - SQL statements in progress/,
  /\d+[a-z]{2} (?:ORDER|GROUP) BY term out of range - should be between 1 and \d+/,
  /(?:sub-select returns \d+ columns|IN\(\.{3}\) element has \d+ terms?) - expected \d+/,
  /too many (?:attached databases|arguments on \w+\(\)) - max \d+/,
  /cannot join using column \w+ - column not present in both tables/,
  /foreign key mismatch - "\w+" referencing "\w+"/,
)
const NAMES = new RegExp(`(?:^|: | - )(${ENDINGS.source})$`)

/** Reasons that go on to quote a value. A dash in that value hides where Knex's statement ends. */
const QUOTING =
  / - (?:SQLITE_ERROR: )?(no such (?:column|table)|bad JSON path|JSON path error|unrecognized token|malformed MATCH expression)/

function reasonIn({ words, ending }: ErrorParts): string {
  if (words)
    return withoutBareValues(words.replace(/^(?:\w+Error: )?(?:SQLITE_\w+: )?(?:fts5: )?/, ''))
  return QUOTING.exec(ending)?.[1]?.concat(': ?') ?? ''
}

/** The number of SQLITE_CONSTRAINT_TRIGGER. */
const TRIGGER = 1811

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
    if (primary !== 'SQLITE_CONSTRAINT') return { codes, logged: named ?? reasonIn(parts) }
    // Some drivers have only the primary code, and RESTRICT is reported as a trigger.
    const kind = /^(?:UNIQUE|FOREIGN KEY)/.exec(named ?? '')?.[0].replace(' ', '')
    const extended = codes.find((one) => one?.startsWith(`${primary}_`))
    const isTriggers = extended === `${primary}_TRIGGER` || readNumber(error, 'errcode') === TRIGGER
    const own = isTriggers && named !== 'FOREIGN KEY constraint failed' ? undefined : named
    return {
      codes: [kind && `${primary}_${kind}`, ...codes],
      logged: own ?? 'A trigger or a constraint refused the row',
      isRaised: isTriggers || !(own ?? extended),
      wasRefused: true,
    }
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
