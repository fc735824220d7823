import { busy, conflict, lost, timeout, wrong, type Table } from './translator.js'

/** By number, since mysql2 misnames some of MariaDB's, and then by SQLSTATE. */
export const MYSQL: Table = {
  rows: [
    // duplicate keys, foreign keys
    [/^(?:1022|1062|1169|1586|1859|121[67]|145[12]|1557|176[12])$/, conflict],
    // lock wait, deadlock, row changed since read, NOWAIT, read-only
    [/^(?:1205|1213|1020|3572|1290|1792|1836)$/, busy],
    // interrupted, statement time
    [/^(?:1317|1969|3024)$/, timeout],
    // bad values with no state that says so, and a packet that is too large
    [/^(?:1153|1265|1364|1366|3819|4025)$/, wrong],
    // too many connections, shutdown, killed, idle; the mariadb driver's socket and pool
    [/^(?:1040|1053|1203|1226|1927|4031|450(?:01|09|1[239]|2[678]|42)|08\w{3})$/, lost],
    // unsupported, bad data, other constraints, credentials, no database, bad SQL, SIGNAL
    [/^(?:(?:0A|2[1-38]|3D|4[24])\w{3}|45000)$/, wrong],
  ],
  ports: [3306],
  packages: ['mysql', 'mysql2', 'mariadb'],
}
