import { createServer } from 'node:net'
import { PGlite } from '@electric-sql/pglite'
import { PGLiteSocketServer } from '@electric-sql/pglite-socket'
import { sql } from 'drizzle-orm'
import { drizzle } from 'drizzle-orm/node-postgres'
import knex from 'knex'
import pg from 'pg'
import postgresJs from 'postgres'
import t from 'tap'
import { adapter } from '../../index.js'
import { postgres } from '../../lib/database/postgres.js'
import { caught, fail, POST, run, SECRET } from '../helpers/app.js'
import { closedPort, listen } from '../helpers/sockets.js'
import { check, CONFLICT, WRONG } from './helpers/stores.js'
import { loadOther } from './other-majors/index.js'

const db = await PGlite.create()
await db.exec(`
  create table users (email text constraint users_email_key primary key, age int);
  create table orders (email text references users);
  insert into users values ('${SECRET}', 1);
  -- One connection cannot deadlock, so the engine is asked to raise those states.
  create function fail(state text) returns void language plpgsql as
    $$ begin raise exception 'raised' using errcode = state; end $$`)
const port = await closedPort()
const server = new PGLiteSocketServer({ db, port, host: '127.0.0.1', maxConnections: 10 })
await server.start()
t.teardown(async () => {
  await server.stop()
  if (!db.closed) await db.close()
})

const at = (port) => ({ host: '127.0.0.1', port, user: 'postgres', database: 'postgres' })
const quiet = { warn() {} }
const options = { translators: [postgres] }

/** Each runs `before $1 after` with one parameter, on a connection of its own. */
const DRIVERS = {
  async pg(port, before, value, after) {
    const pool = new pg.Pool(at(port))
    await pool.query(`${before}$1${after}`, [value]).finally(() => pool.end())
  },
  async 'postgres.js'(port, before, value, after) {
    const client = postgresJs({ ...at(port), max: 1, prepare: false, connect_timeout: 1 })
    await client.unsafe(`${before}$1${after}`, [value]).finally(() => client.end())
  },
  async Drizzle(port, before, value, after) {
    const pool = new pg.Pool(at(port))
    await drizzle(pool)
      .execute(sql`${sql.raw(before)}${value}${sql.raw(after)}`)
      .finally(() => pool.end())
  },
  async Knex(port, before, value, after) {
    const client = knex({ client: 'pg', connection: at(port), log: quiet })
    await client.raw(`${before}?${after}`, [value]).finally(() => client.destroy())
  },
  PGlite: (_port, before, value, after) => db.query(`${before}$1${after}`, [value]),
}

const CASES = [
  ['insert into users values (', SECRET, ')', 409, 'CONFLICT'],
  ['insert into orders values (', `no ${SECRET}`, ')', 409, 'CONFLICT'],
  ['select fail(', '40001', ')', 503, 'SERVICE_UNAVAILABLE'],
  ['select fail(', '40P01', ')', 503, 'SERVICE_UNAVAILABLE'],
  ['select fail(', '57014', ')', 504, 'EXTERNAL_TIMEOUT'],
  ['select fail(', '53300', ')', 503, 'DATABASE_CONNECTION_FAILED'],
  [
    `select '${SECRET} - a', cast(cast(`,
    `"a" - ${SECRET}`,
    ' as text) as int)',
    500,
    'INTERNAL_SERVER_ERROR',
  ],
  ['select nonsense(', 'Connection terminated', ')', 500, 'INTERNAL_SERVER_ERROR'],
]

for (const [name, query] of Object.entries(DRIVERS)) {
  t.test(
    `${name}: the right answer, with no SQL in the body and no values in the log`,
    async (t) => {
      for (const [before, value, after, statusCode, code] of CASES) {
        const error = await caught(() => query(port, before, value, after))
        const { body, wire, log } = await fail(t, error, { options })
        t.has(body, { statusCode, code, retryable: statusCode > 500 }, before + value)
        t.notMatch(wire, /users|orders|select|insert/)
        t.notMatch(wire + log, SECRET)
        t.equal((await fail(t, error, { ...POST, options })).body.retryable, false)
        t.notMatch((await fail(t, error)).log, SECRET, 'nor without the translator')
      }
    },
  )
}

t.test('PGlite 0.5 gives the same, in a transaction too', async (t) => {
  const older = await (await loadOther('@electric-sql/pglite')).PGlite.create()
  t.teardown(() => older.close())
  await older.exec(
    `create table users (email text primary key); insert into users values ('${SECRET}')`,
  )
  for (const [sql, answer, reason] of [
    ['insert into users values ($1)', CONFLICT, /duplicate key/],
    ['select $1::text oder by 1', WRONG, /syntax error/],
  ]) {
    await check(t, () => older.query(sql, [SECRET]), answer, reason)
    await check(t, () => older.transaction((inner) => inner.query(sql, [SECRET])), answer, reason)
  }
})

const duplicate = () => db.query('insert into users values ($1)', [SECRET])

t.test('the log keeps the constraint, and options can name a SQLSTATE', async (t) => {
  t.match((await run(t, duplicate, { options })).line.err, {
    code: '23505',
    message: /users_email_key/,
  })
  const retrying = { ...options, retryableCodes: ['40001'] }
  const error = await caught(() => DRIVERS.Drizzle(port, 'select fail(', '40001', ')'))
  t.equal((await fail(t, error, { ...POST, options: retrying })).body.retryable, true)
})

t.test('it works through an adapter, and a status on the reply sends no SQL', async (t) => {
  t.equal((await run(t, () => adapter('db', duplicate), { options })).status, 409)
  t.equal((await run(t, () => adapter('db', duplicate, { translate: postgres }))).status, 409)
  t.equal((await run(t, (_, reply) => (reply.code(400), duplicate()))).body.message, 'Bad Request')
})

t.test('lost and exhausted connections', async (t) => {
  const refused = await closedPort()
  const dropping = await listen(
    t,
    createServer((socket) => socket.once('data', () => socket.end())),
  )
  const silent = await listen(
    t,
    createServer((socket) => socket.resume()),
  )
  const select = (name, port) => () => DRIVERS[name](port, 'select ', 1, '')
  const calls = [
    ...['pg', 'postgres.js', 'Drizzle'].map((name) => select(name, refused)),
    ...['pg', 'Drizzle', 'Knex'].map((name) => select(name, dropping)),
    select('postgres.js', silent),
    async () => {
      const pool = new pg.Pool({ ...at(port), max: 1 })
      const held = await pool.connect()
      pool.options.connectionTimeoutMillis = 20
      await pool.connect().finally(() => (held.release(), pool.end()))
    },
    async () => {
      const client = knex({
        client: 'pg',
        connection: at(port),
        pool: { min: 0, max: 1 },
        acquireConnectionTimeout: 1000,
        log: quiet,
      })
      await client.transaction(() => client.raw('select 1')).finally(() => client.destroy())
    },
    () => db.close().then(() => db.query('select 1')),
  ]
  for (const [index, call] of calls.entries()) {
    const { body } = await run(t, call, { options })
    t.has(body, { statusCode: 503, code: 'DATABASE_CONNECTION_FAILED' }, `call ${index}`)
  }
  t.equal((await run(t, () => fetch(`http://127.0.0.1:${refused}`), { options })).status, 502)
  t.equal(postgres({ code: 'ETIMEDOUT' }), undefined)
})
