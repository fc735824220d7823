import { read, readNumber, readText } from '../values/read.js'
import type { Engine, Facts, Link, StoreFailure } from '../failure/failure.js'
import { withoutBareValues, withoutStatement, withoutValues } from './text.js'

/** Knows one engine's errors, whichever driver made them. */
export type Driver = (link: Pick<Link, 'error' | 'type' | 'code' | 'text'>) => Facts | undefined

// Bad data, a broken constraint, bad credentials, bad SQL. MySQL puts much else under 42000.
const LASTING_STATE = /^(?:22|23|28|42(?!000))/

export function storeFacts(
  engine: Engine,
  codes: (string | number | undefined)[],
  logged: string,
  fields: Facts['fields'] = {},
  state = '',
): Facts & Required<Pick<Facts, 'store'>> {
  return {
    origin: 'dependency',
    isTransient: LASTING_STATE.test(state) ? false : undefined,
    wasRefused: state.startsWith('23'),
    store: { engine, codes: codes.filter((code) => code !== undefined).map(String) },
    logged,
    fields,
  }
}

export function uncodedFacts(engine: Engine, kind: StoreFailure, logged: string): Facts {
  return { origin: 'dependency', store: { engine, codes: [], kind }, logged }
}

// A function's RAISE may give any state and any words. These are the engine's own for bad data.
const POSTGRES_WORDS =
  /^(?:duplicate key|insert or update|update or delete|new row|null value|conflicting key|invalid |value |division by|\w+ out of range)/

const postgres: Driver = ({ error, code = '', text }) => {
  if (readText(error, 'severity') === undefined || !/^(?=.*\d)[\dA-Z]{5}$/.test(code))
    return undefined
  const words = withoutStatement(text)
  const routine = readText(error, 'routine')
  const isRaised = routine
    ? routine.startsWith('exec_stmt_')
    : !/^(?:0[8A]|2[58]|3D|4[02]|5[3-8])/.test(code) && !POSTGRES_WORDS.test(words)
  // postgres.js ends these keys in `_name`.
  const name = (key: string): string | undefined =>
    readText(error, key) ?? readText(error, `${key}_name`)
  const fields = {
    constraint: name('constraint'),
    table: name('table'),
    column: name('column'),
    routine: /^PL\/pgSQL function ([\w.]+)/.exec(readText(error, 'where') ?? '')?.[1],
  }
  // After its colon, 42883 has only types.
  const clean = code === '42883' ? withoutValues : withoutBareValues
  const logged = isRaised ? 'A function raised an exception' : clean(words)
  return storeFacts('postgres', [code], logged, fields, code)
}

// At the very end, where no value can stand in for it.
const MYSQL_NAME = / for (?:key '([\w$.]{1,200})'|column ['`]([\w$.`]{1,200})['`] at row \d+)$/

const mysql: Driver = ({ error, code, text }) => {
  const state = readText(error, 'sqlState')
  const errno = readNumber(error, 'errno') ?? 0
  if (state === undefined || errno <= 0) return undefined
  const words = readText(error, 'sqlMessage') ?? withoutStatement(text)
  const [ending = '', constraint, column] = MYSQL_NAME.exec(words.slice(-256)) ?? []
  // SIGNAL may give any number, but then has a state of its own.
  const isSignalled = errno === 1644 || state === '45000'
  const logged = isSignalled
    ? 'A routine signalled an error'
    : withoutValues(words.slice(0, words.length - ending.length), '`') + ending
  const fields = { errno, constraint, column: column?.replaceAll('`', '') }
  return storeFacts(
    'mysql',
    [errno, code, state || undefined],
    logged,
    isSignalled ? { errno } : fields,
    state,
  )
}

// A full-text query's words are reported as missing columns, but never with a table's name.
const SQLITE_NAMES =
  /(?:^|: | - )((?:[A-Z ]{1,16} constraint failed|no such (?:table|function|index))(?:: [\w., ]{1,200})?|no such column: \w+\.[\w.]+)$/

// Node's own SQLite has only numbers, whose low byte is the primary code.
const SQLITE_CODES = new Map([
  [1, 'SQLITE_ERROR'],
  [5, 'SQLITE_BUSY'],
  [6, 'SQLITE_LOCKED'],
  [8, 'SQLITE_READONLY'],
  [14, 'SQLITE_CANTOPEN'],
  [19, 'SQLITE_CONSTRAINT'],
])

const sqlite: Driver = ({ error, code = '', text }) => {
  const primary =
    /^SQLITE_[A-Z]+/.exec(code)?.[0] ?? SQLITE_CODES.get((readNumber(error, 'errcode') ?? 0) % 256)
  if (primary === undefined || !code.includes('SQLITE_')) return undefined
  const codes = [readText(error, 'extendedCode'), code, primary]
  const named = SQLITE_NAMES.exec(text.slice(-256))?.[1]
  if (primary !== 'SQLITE_CONSTRAINT') {
    const words = withoutStatement(text).replace(/^(?:SQLITE_\w+: )?(?:fts5: )?/, '')
    return storeFacts('sqlite', codes, named ?? withoutBareValues(words))
  }
  // Some drivers have only the primary code, and RESTRICT is reported as a trigger.
  const kind = /^(?:UNIQUE|FOREIGN KEY)/.exec(named ?? '')?.[0].replace(' ', '')
  const logged = named ?? 'A trigger or a constraint refused the row'
  return storeFacts('sqlite', [kind && `${primary}_${kind}`, ...codes], logged, {}, '23')
}

const MONGO_DUPLICATE = /^E11000 duplicate key error collection: (\S+) index: (\S+)/

const mongodb: Driver = ({ error, type, code, text }) => {
  if (!/^Mongo(?!ose)\w*Error$/.test(type)) return undefined
  const [duplicate, table, constraint] = MONGO_DUPLICATE.exec(text.slice(0, 512)) ?? []
  const logged = duplicate ?? withoutBareValues(text).replace(/[{[].*/s, '?')
  const reason = readText(error, 'codeName')
  return storeFacts(
    'mongodb',
    [code, reason],
    logged,
    { table, constraint, reason },
    duplicate && '23',
  )
}

const REDIS_REPLIES = ['ReplyError', 'SimpleError', 'BlobError', 'ErrorReply', 'MultiErrorReply']
// The kind of error and plain words, up to the first thing that could be a key or a value.
const REDIS_WORDS = /^([A-Z]{3,16})(?: [A-Za-z][a-z']{0,19}[,.]?(?= |$)){0,24}/

const redis: Driver = ({ error, type, text }) => {
  if (!REDIS_REPLIES.includes(type)) return undefined
  if (text === 'ERR max number of clients reached') return uncodedFacts('redis', 'lost', text)
  const [words = '', kind] = REDIS_WORDS.exec(text) ?? []
  const command = readText(read(error, 'command'), 'name')
  // An app's own class may have one of these names.
  if (kind === undefined && command === undefined && read(error, 'statusCode') !== undefined)
    return undefined
  // A script's error is whatever the script says.
  const isScripts =
    kind === 'ERR' && (/^(?:eval|fcall)/i.test(command ?? '') || text.includes('script'))
  return storeFacts('redis', [kind], isScripts ? 'ERR in a script' : words, { command })
}

export const DRIVERS: readonly Driver[] = [postgres, mysql, sqlite, mongodb, redis]
