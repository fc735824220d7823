import { read, readText } from '../values/read.js'
import { kindOf, type Engine, type Reading } from './engine.js'
import { BORROWED_STATE, POOLER_WORDS } from './poolers.js'
import { withoutBareValues, withoutValues } from './text.js'

const SQLSTATE = /^(?=.*\d)[\dA-Z]{5}$/

// A function's RAISE may give any state and any words. These are the engine's own for bad data,
// and for a message that breaks the protocol.
const OWN_WORDS =
  /^(?:duplicate key|insert or update|update or delete|new row|null value|conflicting key|invalid |value |division by|\w+ out of range|bind message |incorrect binary|insufficient data)/

const OWN_STATE = /^(?:080|0A|2[58B]|3D|4[02]|5[3-8])/

/** For an error that has lost its `routine`. The states of class P0 are PL/pgSQL's alone. */
const seemsRaised = (code: string, words: string): boolean =>
  code.startsWith('P0') || !(OWN_STATE.test(code) || OWN_WORDS.test(words))

/** An error of a pooler or a proxy. Its words hold no row, and say more than a state that it borrows. */
function ofPooler(code: string, words: string): Reading {
  const kind = kindOf(postgres.kinds, [code]) ?? kindOf(POOLER_WORDS, [words])
  return { codes: [code], kind, logged: withoutValues(words), hasPoolersCode: true }
}

export const postgres: Engine = {
  name: 'postgres',
  read(parts) {
    const { error, code = '' } = parts
    if (!SQLSTATE.test(code)) return undefined
    // Drivers pass on the `severity`. An HTTP gateway passes on only the `hint`, which may be null.
    // postgres.js 3 has a pooler's severity under another name.
    const severity = readText(error, 'severity') ?? readText(error, 'severity_local')
    if (severity === undefined && read(error, 'hint') === undefined) return undefined
    const { words } = parts
    const routine = readText(error, 'routine')
    // The engine names the routine behind each of its errors. A driver may drop that, so it takes
    // one more sign: a state that poolers borrow, or FATAL, which no function can raise.
    if (!routine && severity && (severity === 'FATAL' || BORROWED_STATE.test(code)))
      return ofPooler(code, words)
    const isRaised = routine ? routine.startsWith('exec_stmt_') : seemsRaised(code, words)
    // postgres.js ends these keys in `_name`.
    const name = (key: string): string | undefined =>
      readText(error, key) ?? readText(error, `${key}_name`)
    // After its colon, 42883 has only types.
    const clean = code === '42883' ? withoutValues : withoutBareValues
    return {
      codes: [code],
      logged: isRaised ? 'A function raised an exception' : clean(words),
      fields: {
        constraint: name('constraint'),
        table: name('table'),
        column: name('column'),
        routine: /^PL\/pgSQL function ([\w.]+)/.exec(readText(error, 'where') ?? '')?.[1],
      },
      isRaised,
      wasRefused: code.startsWith('23'),
      mayBeOverHttp: severity === undefined,
    }
  },
  kinds: [
    // restrict, foreign key, unique and exclusion violations
    ['conflict', /^23(?:001|503|505|P01)$/],
    // serialization failure, deadlock, lock not available, read-only standby
    ['busy', /^(?:40001|40P01|55P03|25006)$/],
    // statement and transaction timeouts
    ['timeout', /^(?:57014|25P04)$/],
    // connection exceptions but for protocol violations, too many connections, sessions ended
    ['lost', /^(?:0800\d|53300|57P0[1235]|25P03)$/],
    // other rollbacks, resources, an object in use, operators, I/O, a foreign server, an old snapshot
    ['transient', /^(?:(?:40|5[378])\w{3}|55006|HV00N|72000)$/],
    // unsupported, bad data, other constraints, credentials, no such database, bad SQL, RAISE
    ['rejected', /^(?:0A|2[1-38]|3[DF]|4[24]|54|P0)[\dA-Z]{3}$/],
  ],
  nameQuote: '"',
  messages: [
    ['timeout', /^Query read timeout$/],
    [
      'lost',
      /^(?:Connection terminated(?: unexpectedly| due to connection timeout)?|timeout exceeded when trying to connect|timeout expired|Client (?:has encountered a connection error|was closed) and is not queryable|Cannot use a pool after calling end on the pool|PGlite is clos(?:ed|ing)|write CONNECT(?:ION_CLOSED|ION_DESTROYED|ION_ENDED|_TIMEOUT) \S+)$/,
    ],
  ],
  ports: [5432, 6432],
  packages: ['pg', 'pg-pool', 'postgres', 'knex'],
}
