import { readFileSync, writeFileSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { join } from 'node:path'
import Libsql from 'libsql'
import mysql from 'mysql2/promise'
import pg from 'pg'
import { SECRET, until } from '../../helpers/app.js'
import { closedPort, listen } from '../../helpers/sockets.js'
import { startMariaDb, startPostgres } from './servers.js'
import { BUSY, CONFLICT, DATA, DOWN, TIMEOUT, using, WRONG } from './stores.js'

// A failure is `[answer, reason, provoke, settings?]`. `provoke` gets a client that was opened with
// those settings, and a way to open another. The second argument of a query does the same through
// Prisma's models.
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

/** Adds a row with this `n`. A check refuses -1, a trigger refuses 7, and the column a null. */
const row =
  (n) =>
  ({ query }) =>
    query(`insert into locks (id, n) values (9, ${n})`, (db) =>
      db.locks.createMany({ data: { id: 9, n } }),
    )
const RAISED = `'Update refused for ${SECRET} - account is frozen'`

/** The client asks for a row that `other` has locked. */
const lockWait =
  (other) =>
  async ({ query }) => {
    await other('begin')
    await other('select * from locks for update')
    await Promise.resolve(query('select * from locks for update nowait')).finally(() =>
      other('rollback'),
    )
  }

/** The client changes rows that `other` has changed since the client first read them. */
const overtaken = (other, isolate) => (client) =>
  client.transaction(async (query) => {
    await query(isolate)
    await query('select count(*) from locks')
    await other('update locks set n = n + 1')
    await query('update locks set n = 0', (db) => db.locks.updateMany({ data: { n: 0 } }))
  })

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

const TABLES = `create table locks (id int primary key, n int not null, constraint counted check (n >= 0));
  insert into locks values (1, 0), (2, 0), (3, 0), (4, 0), (5, 0);
  create table drafts (id int primary key, title text, version int);
  insert into drafts values (1, 'a', 1), (2, 'b', 1)`

async function postgres(t) {
  const at = await startPostgres(t)
  const [admin, other] = [new pg.Client(at), new pg.Client(at)]
  await Promise.all([admin.connect(), other.connect()])
  t.teardown(() => Promise.all([admin.end(), other.end()]))
  await admin.query(`create table users (email text primary key, age int, ref uuid);
    create table orders (id serial primary key, email text references users);
    create role guest login password 'right'; ${TABLES};
    create role late login connection limit 0;
    create role reader login superuser;
    alter role reader set default_transaction_read_only = on;
    create table stays (during int4range, exclude using gist (during with &&));
    insert into stays values ('[1,5)');
    create function refuse() returns trigger language plpgsql as $$ begin raise ${RAISED}; end $$;
    create trigger refuse before insert on locks for each row when (new.n = 7) execute function refuse()`)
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
    'server full': [DOWN, /too many connections/, anyQuery, { user: 'late' }],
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
    exclusion: [
      CONFLICT,
      /violates exclusion constraint/,
      ({ query }) => query("insert into stays values ('[2,3)')"),
    ],
    'lock wait': [BUSY, /could not obtain lock/, lockWait((text) => other.query(text))],
    'write conflict': [
      BUSY,
      /could not serialize/,
      overtaken((text) => other.query(text), 'set transaction isolation level repeatable read'),
    ],
    'read-only': [BUSY, /read-only transaction/, row(0), { user: 'reader' }],
    check: [WRONG, /violates check constraint \\"counted/, row(-1)],
    'not null': [WRONG, /violates not-null constraint/, row(null)],
    raised: [WRONG, /A function raised an exception/, row(7)],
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
    insert into users (email) values (?); ${TABLES};
    create user late@localhost with max_user_connections -1;
    create user reader@localhost;
    grant all on test.* to late@localhost, reader@localhost;
    create trigger refuse before insert on locks for each row
      if new.n = 7 then signal sqlstate '45000' set message_text = ${RAISED}; end if;
    set global read_only = 1`,
    [DATA],
  )
  const isWaiting = async () =>
    (await admin.query("show status like 'Innodb_row_lock_current_waits'"))[0][0].Value > 0
  const failures = {
    'server down': [DOWN, /ECONNREFUSED/, anyQuery, { port: await closedPort() }],
    'server full': [DOWN, /max_user_connections|has exceeded the/, anyQuery, { user: 'late' }],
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
    'lock wait': [BUSY, /Lock wait timeout/, lockWait((text) => other.query(text))],
    'write conflict': [
      BUSY,
      /Record has changed since last read/,
      overtaken((text) => other.query(text), 'set innodb_snapshot_isolation = on'),
    ],
    // Root may write all the same.
    'read-only': [BUSY, /read-only option/, row(0), { user: 'reader' }],
    check: [WRONG, /CONSTRAINT `counted` failed/, row(-1)],
    'not null': [WRONG, /Column 'n' cannot be null/, row(null)],
    raised: [WRONG, /A routine signalled an error/, row(7)],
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
    create table orders (id integer primary key, email text references users); ${TABLES};
    create trigger refuse before insert on locks when new.n = 7 begin select raise(abort, ${RAISED}); end`)
  admin.prepare('insert into users (email) values (?)').run(DATA)
  // Some clients load a second copy of SQLite, which sees only the locks that the same copy holds.
  const whileLocked = async (client, openAnother) =>
    using(await openAnother(), 'close', (other) =>
      other.transaction(async (query) => {
        await query('update locks set n = 0')
        await duplicate(client)
      }),
    )
  const failures = {
    'no such database': [DOWN, /Unable to open/, anyQuery, { path: folder }],
    'duplicate key': [CONFLICT, /UNIQUE constraint failed: users.email/, duplicate],
    'foreign key': [CONFLICT, /FOREIGN KEY constraint failed/, orphan],
    locked: [BUSY, /database is locked/, whileLocked],
    'read-only': [
      BUSY,
      /readonly database/,
      async (client) => (await client.query('pragma query_only = 1'), row(0)(client)),
    ],
    check: [WRONG, /CHECK constraint failed: counted/, row(-1)],
    'not null': [WRONG, /NOT NULL constraint failed: locks.n/, row(null)],
    raised: [WRONG, /A trigger or a constraint refused the row/, row(7)],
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
