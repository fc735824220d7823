import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { join } from 'node:path'
import { sql } from 'drizzle-orm'
import { drizzle } from 'drizzle-orm/node-postgres'
import knex from 'knex'
import Database from 'libsql'
import t from 'tap'
import { caught, fail, run, SECRET } from '../helpers/app.js'
import { listen } from '../helpers/sockets.js'
import { ENGINES, KnexOverLibsql } from './helpers/orms.js'
import { needs, startMariaDb, startPostgres } from './helpers/servers.js'
import { check, DATA, DOWN, options, using, WRONG } from './helpers/stores.js'

needs(t, 'initdb')
needs(t, 'mariadbd')

const filename = join(t.testdir(), 'test.db')
const [postgresAt, mariadbAt] = [await startPostgres(t), await startMariaDb(t)]
const CLIENTS = {
  PostgreSQL: knex({ client: 'pg', connection: postgresAt }),
  MariaDB: knex({ client: 'mysql2', connection: mariadbAt }),
  SQLite: knex({ client: KnexOverLibsql, connection: { filename }, useNullAsDefault: true }),
}
t.teardown(() => Promise.all(Object.values(CLIENTS).map((db) => db.destroy())))

/** The statement, its values, and what is logged of it. On PostgreSQL, Knex leaves the values out itself. */
const CASES = [
  [
    'select * from users where email = ? and age = ? oder by id',
    [SECRET, 987654],
    'select * from users where email = ? and age = ? oder by id',
    'select * from users where email = $1 and age = $2 oder by id',
  ],
  [`/* ${SECRET} */select 1 oder by '${SECRET}'`, [], '/* … */ select ? oder by ?'],
  [
    'selec * from users where email = ?',
    [SECRET],
    'selec * from users where email = ?',
    'selec * from users where email = $1',
  ],
  [`-- it's ${SECRET} - a\nselect 1 oder by a`, [], '/* … */ select ? oder by a'],
  ['select age - ? fro m users', [987654], 'select age - …'],
  ['select ?? fro m users', ['email'], 'select `email` fro m users', 'select "email" fro m users'],
  [
    'select a oder by (?, ?, ?, ?)',
    [SECRET, null, 987654, SECRET],
    'select a oder by (?, NULL, ?, ?)',
    'select a oder by ($1, $2, $3, $4)',
  ],
  [`select 'it''s' oder by a -- ${SECRET}\n, b`, [], 'select ? oder by a /* … */ , b'],
  [
    'select a from users where ?? = ? and ?? = ? oder by a',
    ['name', SECRET, 'email', SECRET],
    'select a from users where `name` = ? and `email` = ? oder by a',
    'select a from users where "name" = $1 and "email" = $2 oder by a',
  ],
  ['select password from users oder by a', [], 'select password from users oder by a'],
  ['alter user ?? with password ?? oder', ['ann', 'S3CR3T'], 'alter user …'],
  // Only PostgreSQL takes this for a name.
  ['select "ann" fro m users', [], 'select …', 'select "ann" fro m users'],
  // The quoting of these is in doubt.
  ['select a /* b /* c */ ? */ oder by a', [SECRET], 'select a …'],
  ["select a oder by '%?%'", [', S3CR3T, '], 'select a oder by …', 'select a oder by ?'],
  [
    "select a from users where a like '%?%' oder by a",
    [`${SECRET} x`],
    'select a from users where a like …',
    'select a from users where a like ? oder by a',
  ],
  [
    `select a from users where a = 'o'b ${SECRET}' oder by a`,
    [],
    'select a from users where a = …',
  ],
  [
    `select a from users where a = 5 and b = $x$${SECRET}$x$ oder by a`,
    [],
    'select a from users where a = …',
  ],
  [`selec "${SECRET.slice(0, 6)}" from users`, [], 'selec …'],
]

for (const [name, db] of Object.entries(CLIENTS)) {
  t.test(`${name}: a syntax error is logged with its statement, and no value`, async (t) => {
    for (const [sql, values, expected, onPostgres = expected] of CASES) {
      const { line, log } = await check(
        t,
        () => db.raw(sql, values),
        WRONG,
        /syntax|unrecognized|unterminated|"statement"/,
      )
      t.equal(line.err.statement, name === 'PostgreSQL' ? onPostgres : expected)
      t.notMatch(log, '987654')
    }
    for (const value of [DATA, { note: DATA }]) {
      const call = () => db.raw('select * from users where email = ? oder by id', [value])
      await check(t, call, WRONG, /"statement":"select \* from users where email = /)
    }
  })
}

const lineOf = async (t, call) => (await check(t, call, WRONG, /./)).line

t.test(
  'the reason is logged, however it starts and whatever the statement subtracts',
  async (t) => {
    const { PostgreSQL, MariaDB, SQLite } = CLIENTS
    await SQLite.raw('create table parents (id)')
    await SQLite.raw('create table children (id references parents (id))')
    const cases = [
      [
        PostgreSQL,
        "select interval '1 day' - cast(? as interval(7))",
        'invalid input syntax for type interval: "?"',
      ],
      [PostgreSQL, "select interval '2000000000 days' * 9 * length(?)", 'interval out of range'],
      [PostgreSQL, 'select a - b, ? from nope', 'relation "nope" does not exist'],
      [MariaDB, 'select a - b, ? from nope', "Table 'test.nope' doesn't exist"],
      [SQLite, 'select ? order by 2', '1st ORDER BY term out of range - should be between 1 and 1'],
      [
        SQLite,
        'select 1 - 2, ? where (1, 2) in (select 1)',
        'sub-select returns 1 columns - expected 2',
      ],
      [
        SQLite,
        'insert into children values (?)',
        'foreign key mismatch - "children" referencing "parents"',
      ],
      [SQLite, 'select 1 - abs(1, ?)', 'wrong number of arguments to function abs()'],
      [SQLite, "select 1 - json_extract('{}', ?)", 'bad JSON path: ?'],
      [SQLite, 'select ? collate nope order by 1', 'no such collation sequence: ?'],
    ]
    for (const [db, statement, reason] of cases) {
      t.equal((await lineOf(t, () => db.raw(statement, [DATA]))).msg, reason)
    }
    const misnamed = () => SQLite.raw("insert into parents (nope) values (1 - 2 || ' - ')")
    t.equal((await lineOf(t, misnamed)).msg, 'table parents has no column named nope')
    const { msg } = await lineOf(t, () => SQLite.raw('commit'))
    t.equal(msg, 'cannot commit - no transaction is active')
  },
)

t.test('a reason with quotes is left out if the end of the statement is in doubt', async (t) => {
  await CLIENTS.SQLite.raw('create table "twice" (a)')
  const line = await lineOf(t, () => CLIENTS.SQLite.raw('create table "twice" as select ?', [DATA]))
  t.strictSame([line.err.message, line.err.code], ['', 'SQLITE_ERROR'])
})

t.test(
  'a check that refuses a row has its statement, though the stack has no frames',
  async (t) => {
    const { SQLite } = CLIENTS
    await SQLite.raw('create table counts (n check (n > 0))')
    const error = await caught(() => SQLite('counts').insert({ n: 0 }))
    error.stack = ''
    const { line } = await fail(t, error, { options })
    t.equal(line.err.statement, 'insert into `counts` (`n`) values (?)')
  },
)

t.test("raised words cannot pass for Knex's by quoting a code", async (t) => {
  const db = new Database(':memory:')
  const words = `Update refused for ${SECRET} - SQLITE_CONSTRAINT_TRIGGER: frozen`
  db.exec(
    `create table a (b); create trigger c before insert on a begin select raise(abort, '${words}'); end`,
  )
  const { log } = await fail(t, await caught(() => db.exec('insert into a values (1)')), {
    options,
  })
  t.notMatch(log, /S3CR3T|refused for/)
})

t.test("an app's own words before a dash are no statement", async (t) => {
  const own = Object.assign(new Error('Update rejected - row 12 has no price'), { fatal: true })
  const { body } = await run(t, (_, reply) => reply.code(422).send(own))
  t.equal(body.message, own.message)
  const port = await listen(
    t,
    createServer((socket) => socket.once('data', () => socket.resetAndDestroy())),
  )
  const [reset] = await once(connect(port, '127.0.0.1').end('a'), 'error')
  reset.message = `DELETE /orders/8812 - ${reset.message}`
  t.equal((await fail(t, reset, { options })).line.msg, reset.message)
})

t.test("MikroORM's dash before a detail or a hint is not Knex's", async (t) => {
  // The hint and its label are as long as the words.
  await CLIENTS.PostgreSQL.raw(`create function refuse() returns int language plpgsql as
    $$ begin raise 'Update of S3CR3T' using detail = 'S3CR3T', hint = 'S3CR3T 456'; end $$`)
  const statements = { 'MikroORM, 6': 'select refuse()', 'MikroORM, 7': undefined }
  for (const [name, statement] of Object.entries(statements)) {
    const [, open] = ENGINES.PostgreSQL.orms[name]
    const call = async () =>
      using(await open(postgresAt), 'close', ({ query }) => query('select refuse()'))
    t.equal((await lineOf(t, call)).err.statement, statement, name)
  }
})

t.test('a value that SQLite cannot bind leaves the statement and the reason', async (t) => {
  const error = await caught(() => CLIENTS.SQLite.raw('select ?, ?', [DATA, { note: DATA }]))
  const { status, line } = await fail(t, error, { options })
  const reason = 'SQLite3 can only bind numbers, strings, bigints, buffers, and null'
  t.strictSame([status, line.msg], [500, `select … - ${reason}`])
  for (const thrown of [error, new Error(`Lookup failed: ${error.message}`, { cause: error })]) {
    const { body, log } = await run(t, (_, reply) => reply.code(422).send(thrown))
    t.equal(body.message, 'Unprocessable Entity')
    t.notMatch(log, 'S3CR3T')
  }
})

t.test('a connection that ends leaves no value of the statement that it ended', async (t) => {
  const endings = { resetAndDestroy: /read ECONNRESET/, end: /Connection lost/ }
  for (const [end, reason] of Object.entries(endings)) {
    const proxy = createServer((socket) => {
      const server = connect(mariadbAt.port, mariadbAt.host).on('error', () => undefined)
      server.pipe(socket).on('error', () => undefined)
      socket.on('close', () => server.destroy())
      socket.on('data', (bytes) => (bytes.includes(SECRET) ? socket[end]() : server.write(bytes)))
    })
    const connection = { ...mariadbAt, port: await listen(t, proxy) }
    await using(knex({ client: 'mysql2', connection }), 'destroy', async (db) => {
      for (const start of ['select', 'Select'])
        await check(t, () => db.raw(`${start} ?`, [DATA]), DOWN, reason)
    })
  }
})

t.test("the mariadb driver's SIGNAL has a statement under Knex", async (t) => {
  await using(knex({ client: 'mariadb', connection: mariadbAt }), 'destroy', async (db) => {
    const words = `Update refused for ${SECRET} - frozen`
    for (const state of ["'45001' set mysql_errno = 5001,", "'02000' set"]) {
      const error = await caught(() => db.raw(`signal sqlstate ${state} message_text = ?`, [words]))
      const { line, log } = await fail(t, error, { options })
      t.strictSame(
        [line.msg, line.err.statement],
        ['A routine signalled an error', 'signal sqlstate …'],
      )
      t.notMatch(log, 'S3CR3T')
    }
  })
})

t.test("Drizzle's statement stops before a password too", async (t) => {
  const db = drizzle({ connection: postgresAt })
  t.teardown(() => db.$client.end())
  const call = () => db.execute(sql`alter user ann password ${sql.identifier(SECRET)}`)
  t.equal((await lineOf(t, call)).err.message, 'Failed query: alter user ann …')
})

t.test('a statement of a megabyte stops at its first value, whatever its tokens', async (t) => {
  for (const token of ["'a',", '/**/', '-- a\n', '`a`,', '1 - ', 'a']) {
    const statement = `select 1 - 2, ${token.repeat(1e6 / token.length)} oder by ?`
    await check(t, () => CLIENTS.SQLite.raw(statement, [DATA]), WRONG, /"statement":"select …"/)
  }
})
