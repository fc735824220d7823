import { readFileSync, writeFileSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { join } from 'node:path'
import Libsql from 'libsql'
import mysql from 'mysql2/promise'
import pg from 'pg'
import { SECRET, until } from '../../helpers/app.js'
import { closedPort, listen } from '../../helpers/sockets.js'
import { startMariaDb, startPostgres } from './servers.js'
import { BUSY, CONFLICT, DATA, DOWN, TIMEOUT, WRONG } from './stores.js'

// A failure is `[answer, reason, provoke, settings?]`. `provoke` gets a client that was opened with
// those settings. The second argument of a query does the same through Prisma's models.
const anyQuery = ({ query }) => query('select count(*) from users', (db) => db.users.count())

const duplicate = ({ query }) =>
  query('insert into users (email) values (?)', (db) =>
    db.users.createMany({ data: { email: DATA } }),
  )

const orphan = ({ query }) =>
  query("insert into orders (email) values (replace(?, 'o', 'x'))", (db) =>
    db.orders.createMany({ data: { email: `x${DATA}` } }),
  )

const badSql = ({ query }) => query('select * from users where email = ? oder by 1')

/** The failures, and some of them again inside the client's own helper for transactions. */
function withTransactions(failures) {
  const again = ['server down', 'connection lost', 'duplicate key', 'bad SQL'].filter(
    (title) => failures[title],
  )
  const inside = again.map((title) => {
    const [answer, reason, provoke, settings] = failures[title]
    const within = ({ transaction }) => transaction(async (query) => provoke({ query }))
    return [`${title}, in a transaction`, [answer, reason, within, settings]]
  })
  return { ...failures, ...Object.fromEntries(inside) }
}

const whileTaken = (client) => client.transaction(() => anyQuery(client))

/** The client loses, since `other` has done more work and is slower to look for a deadlock. */
const deadlock = (other, isWaiting) => async (client) => {
  const lock = (query, id) =>
    query(`update locks set n = 1 where id = ${id}`, (db) =>
      db.locks.updateMany({ where: { id }, data: { n: 1 } }),
    )
  await other('begin')
  await other('update locks set n = n + 1 where id > 1')
  let blocked
  const cross = async (query) => {
    await lock(query, 1)
    blocked = lock((text) => other(text), 1)
    await until(isWaiting)
    await lock(query, 2)
  }
  await client.transaction(cross).finally(async () => {
    await blocked
    await other('rollback')
  })
}

/** A port that leads to the server, and hangs up on a query of the table `locks`. */
async function cutting(t, { host, port }) {
  const proxy = createServer((socket) => {
    const server = connect(port, host).on('error', () => undefined)
    server.pipe(socket).on('error', () => undefined)
    socket.on('close', () => server.destroy())
    socket.on('data', (bytes) => (bytes.includes('locks') ? socket.end() : server.write(bytes)))
  })
  return listen(t, proxy)
}
const cutQuery = ({ query }) => query('select count(*) from locks', (db) => db.locks.count())

const LOCKS = `create table locks (id int primary key, n int);
  insert into locks values (1, 0), (2, 0), (3, 0), (4, 0), (5, 0)`

async function postgres(t) {
  const at = await startPostgres(t)
  const [admin, other] = [new pg.Client(at), new pg.Client(at)]
  await Promise.all([admin.connect(), other.connect()])
  t.teardown(() => Promise.all([admin.end(), other.end()]))
  await admin.query(`create table users (email text primary key, age int, ref uuid);
    create table orders (id serial primary key, email text references users);
    create role guest login password 'right'; ${LOCKS}`)
  await admin.query('insert into users values ($1)', [DATA])
  const [{ hba_file: rules }] = (await admin.query('show hba_file')).rows
  writeFileSync(rules, `host all guest ${at.host}/32 scram-sha-256\n${readFileSync(rules, 'utf8')}`)
  await admin.query('select pg_reload_conf()')
  await other.query("set deadlock_timeout = '1min'")
  const isWaiting = async () =>
    (await admin.query('select from pg_locks where not granted')).rowCount
  const slow = async (query) => {
    await query('set local statement_timeout = 200')
    await query('select pg_sleep(9), cast(? as text)')
  }
  const failures = {
    'server down': [DOWN, /ECONNREFUSED/, anyQuery, { port: await closedPort() }],
    'wrong password': [
      WRONG,
      /password authentication failed for user \\"guest/,
      anyQuery,
      { user: 'guest', password: SECRET },
    ],
    'no such database': [
      WRONG,
      /database \\"nope\\" does not exist/,
      anyQuery,
      { database: 'nope' },
    ],
    'pool exhausted': [DOWN, /timeout exceeded when trying to connect/, whileTaken],
    'connection killed': [
      DOWN,
      /terminating connection/,
      ({ query }) =>
        query('select pg_terminate_backend(pg_backend_pid()), pg_sleep(9), cast(? as text)'),
    ],
    'connection lost': [DOWN, /Connection terminated/, cutQuery, { port: await cutting(t, at) }],
    'duplicate key': [
      CONFLICT,
      /duplicate key value violates unique constraint \\"users_pkey/,
      duplicate,
    ],
    'foreign key': [CONFLICT, /violates foreign key constraint \\"orders_email_fkey/, orphan],
    deadlock: [BUSY, /deadlock detected/, deadlock((text) => other.query(text), isWaiting)],
    'statement timeout': [TIMEOUT, /statement timeout/, ({ transaction }) => transaction(slow)],
    'bad value': [
      WRONG,
      /invalid input syntax for type uuid/,
      ({ query }) =>
        query('select * from users where ref = ?', (db) =>
          db.users.findMany({ where: { ref: DATA } }),
        ),
    ],
    'bad SQL': [WRONG, /syntax error at or near/, badSql],
  }
  return { at, failures: withTransactions(failures) }
}

async function mariadb(t) {
  const at = await startMariaDb(t)
  const open = () => mysql.createConnection({ ...at, multipleStatements: true })
  const [admin, other] = [await open(), await open()]
  t.teardown(() => (admin.destroy(), other.destroy()))
  await admin.query(
    `create table users (email varchar(200) primary key, age int, ref inet6);
    create table orders (id serial, email varchar(200), constraint orders_user foreign key (email) references users (email));
    insert into users (email) values (?); ${LOCKS}`,
    [DATA],
  )
  const isWaiting = async () =>
    (await admin.query("show status like 'Innodb_row_lock_current_waits'"))[0][0].Value > 0
  const failures = {
    'server down': [DOWN, /ECONNREFUSED/, anyQuery, { port: await closedPort() }],
    'wrong password': [WRONG, /Access denied for user 'root'/, anyQuery, { password: SECRET }],
    'no such database': [WRONG, /Unknown database 'nope'/, anyQuery, { database: 'nope' }],
    'pool exhausted': [DOWN, /No connections available|pool timeout/, whileTaken],
    'connection killed': [
      DOWN,
      /Connection was killed/,
      ({ query }) => query('kill connection_id()'),
    ],
    'connection lost': [
      DOWN,
      /Connection lost|socket has unexpectedly been closed/,
      cutQuery,
      { port: await cutting(t, at) },
    ],
    'duplicate key': [CONFLICT, /Duplicate entry '\?' for key 'PRIMARY'/, duplicate],
    'foreign key': [CONFLICT, /foreign key constraint fails.*orders_user/, orphan],
    deadlock: [BUSY, /Deadlock found/, deadlock((text) => other.query(text), isWaiting)],
    'statement timeout': [
      TIMEOUT,
      /max_statement_time/,
      ({ query }) =>
        query(
          "set statement max_statement_time = 0.05 for select 1 from locks where sleep(9) or ? = ''",
        ),
    ],
    'bad value': [
      WRONG,
      /Incorrect inet6 value/,
      ({ query }) =>
        query("insert into users (email, ref) values ('new', ?)", (db) =>
          db.users.createMany({ data: { email: 'new', ref: DATA } }),
        ),
    ],
    'bad SQL': [WRONG, /error in your SQL syntax/, badSql],
  }
  return { at, failures: withTransactions(failures) }
}

/** SQLite has no server, password, pool or statement timeout. A lock stands in for a deadlock. */
function sqlite(t) {
  const folder = t.testdir()
  const at = { path: join(folder, 'test.db') }
  const admin = new Libsql(at.path)
  t.teardown(() => admin.close())
  admin.exec(`create table users (email text primary key, age int, ref int) strict;
    create table orders (id integer primary key, email text references users)`)
  admin.prepare('insert into users (email) values (?)').run(DATA)
  const whileLocked = async (client) => {
    await anyQuery(client)
    admin.exec('begin immediate')
    await Promise.resolve(duplicate(client)).finally(() => admin.exec('rollback'))
  }
  const failures = {
    'no such database': [DOWN, /Unable to open/, anyQuery, { path: folder }],
    'duplicate key': [CONFLICT, /UNIQUE constraint failed: users.email/, duplicate],
    'foreign key': [CONFLICT, /FOREIGN KEY constraint failed/, orphan],
    locked: [BUSY, /database is locked/, whileLocked],
    'bad value': [
      WRONG,
      /cannot store TEXT value in INT column users.ref/,
      ({ query }) =>
        query("insert into users (email, ref) values ('new', ?)", (db) =>
          db.users.createMany({ data: { email: 'new', ref: DATA } }),
        ),
    ],
    'bad SQL': [WRONG, /syntax error/, badSql],
  }
  return { at, failures: withTransactions(failures) }
}

/** Each starts an engine, and gives its settings and the ways to make it fail. */
export const FAILURES = { PostgreSQL: postgres, MariaDB: mariadb, SQLite: sqlite }
