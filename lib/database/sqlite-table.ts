import { busy, conflict, lost, timeout, wrong, type Table } from './translator.js'

export const SQLITE: Table = {
  rows: [
    [/^SQLITE_CONSTRAINT_(?:UNIQUE|PRIMARYKEY|ROWID|FOREIGNKEY)$/, conflict],
    [/^SQLITE_(?:BUSY|LOCKED|READONLY)$/, busy],
    [/^SQLITE_INTERRUPT$/, timeout],
    [/^SQLITE_CANTOPEN$/, lost],
    [/^SQLITE_(?:ERROR|CONSTRAINT|MISMATCH|MISUSE|RANGE|TOOBIG|AUTH|PERM|NOTADB)$/, wrong],
  ],
}
