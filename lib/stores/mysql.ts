import { readNumber, readText } from '../values/read.js'
import type { Engine } from './engine.js'
import { withoutValues } from './text.js'

// A key's or a column's name stands at the very end, where no value can pass for it.
const NAME = / for (?:key '([\w$.]{1,200})'|column ['`]([\w$.`]{1,200})['`] at row \d+)$/

// A server sends none of these numbers: the 2000s are a client's, and none of its own is this high.
const isProxys = (errno: number): boolean =>
  (errno >= 2000 && errno < 3000) || (errno >= 8000 && errno < 45_000)

export const mysql: Engine = {
  name: 'mysql',
  read(parts) {
    const { error, code } = parts
    const state = readText(error, 'sqlState')
    const errno = readNumber(error, 'errno') ?? 0
    if (state === undefined || errno <= 0) return undefined
    // The number comes first, since mysql2 misnames some of MariaDB's.
    const known = { codes: [errno, code, state || undefined], wasRefused: state.startsWith('23') }
    // SIGNAL may give any number, but then has a state of its own.
    if (errno === 1643 || errno === 1644 || state.startsWith('45')) {
      return { ...known, logged: 'A routine signalled an error', fields: { errno }, isRaised: true }
    }
    const words = readText(error, 'sqlMessage') ?? parts.words
    const [ending = '', constraint, column] = NAME.exec(words.slice(-256)) ?? []
    const logged = withoutValues(words.slice(0, words.length - ending.length), '`') + ending
    const fields = { errno, constraint, column: column?.replaceAll('`', '') }
    // A proxy has a number of its own beside the general state, or no state before login.
    const hasPoolersCode = isProxys(errno) && (state === 'HY000' || state === '')
    return { ...known, logged, fields, hasPoolersCode }
  },
  kinds: [
    // duplicate keys, foreign keys
    ['conflict', /^(?:1022|1062|1169|1586|1859|121[67]|145[12]|1557|176[12])$/],
    // lock wait, deadlock, row changed since read, NOWAIT, read-only
    ['busy', /^(?:1205|1213|1020|3572|1290|1792|1836)$/],
    // interrupted, statement time
    ['timeout', /^(?:1317|1969|3024)$/],
    // too many connections, shutdown, killed, idle; the mariadb driver's socket and pool
    ['lost', /^(?:1040|1053|1203|1226|1927|4031|450(?:01|09|1[239]|2[678]|42)|08\w{3})$/],
    // disk, memory, threads, commit, lock table, a changed table, other rollbacks
    ['transient', /^(?:1021|1030|103[78]|1041|1135|118[01]|1206|1412|1615|1637|40\w{3})$/],
    // bad values with no state that says so, and a packet that is too large
    ['rejected', /^(?:1153|1265|1364|1366|3819|4025)$/],
    // unsupported, bad data, other constraints, credentials, no database, bad SQL, SIGNAL
    ['rejected', /^(?:(?:0A|2[1-38]|3D|4[24])\w{3}|45000)$/],
  ],
  nameQuote: '`',
  messages: [
    ['timeout', /^Query inactivity timeout$/],
    [
      'lost',
      /^(?:Connection lost: The server closed the connection\.|Can't add new command when connection is in closed state|No connections available\.|Queue limit reached\.|Pool is closed\.)$/,
    ],
  ],
  ports: [3306],
  packages: ['mysql', 'mysql2', 'mariadb'],
}
