import { readNumber, readText } from '../values/read.js'
import type { Engine } from './engine.js'
import { withoutBareValues, withoutStatement } from './text.js'

// A full-text query's words are reported as missing columns, but never with a table's name.
const NAMES =
  /(?:^|: | - )((?:[A-Z ]{1,16} constraint failed|no such (?:table|function|index))(?:: [\w., ]{1,200})?|no such column: \w+\.[\w.]+)$/

// Node's own SQLite has only numbers, whose low byte is the primary code.
const PRIMARY_CODES = new Map([
  [1, 'SQLITE_ERROR'],
  [5, 'SQLITE_BUSY'],
  [6, 'SQLITE_LOCKED'],
  [8, 'SQLITE_READONLY'],
  [14, 'SQLITE_CANTOPEN'],
  [19, 'SQLITE_CONSTRAINT'],
])

export const sqlite: Engine = {
  name: 'sqlite',
  read({ error, code = '', text }) {
    const primary =
      /^SQLITE_[A-Z]+/.exec(code)?.[0] ??
      PRIMARY_CODES.get((readNumber(error, 'errcode') ?? 0) % 256)
    if (primary === undefined || !code.includes('SQLITE_')) return undefined
    const codes = [readText(error, 'extendedCode'), code, primary]
    const named = NAMES.exec(text.slice(-256))?.[1]
    if (primary !== 'SQLITE_CONSTRAINT') {
      const words = withoutStatement(text).replace(/^(?:SQLITE_\w+: )?(?:fts5: )?/, '')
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
}
