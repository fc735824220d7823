import { busy, conflict, lost, timeout, type Table } from './translator.js'

/** By SQLSTATE. */
export const POSTGRES: Table = {
  rows: [
    // restrict, foreign key, unique and exclusion violations
    [/^23(?:001|503|505|P01)$/, conflict],
    // serialization failure, deadlock, lock not available, read-only standby
    [/^(?:40001|40P01|55P03|25006)$/, busy],
    // statement and transaction timeouts
    [/^(?:57014|25P04)$/, timeout],
    // connection exceptions but for protocol violations, too many connections, sessions ended
    [/^(?:0800\d|53300|57P0[1235]|25P03)$/, lost],
  ],
  ports: [5432, 6432],
  packages: ['pg', 'pg-pool', 'postgres', 'knex'],
}
