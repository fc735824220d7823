import { setTimeout as sleep } from 'node:timers/promises'
import { PrismaPg } from '@prisma/adapter-pg'
import { sql } from 'drizzle-orm'
import { drizzle } from 'drizzle-orm/node-postgres'
import createError from 'http-errors'
import knex from 'knex'
import { Kysely, PostgresDialect, sql as kyselySql } from 'kysely'
import * as objection from 'objection'
import pg from 'pg'
import postgresJs from 'postgres'
import { DataTypes, Sequelize } from 'sequelize'
import t from 'tap'
import { DataSource, EntitySchema } from 'typeorm'
import { errors as undiciErrors } from 'undici'
import { httpErrors } from '../../index.js'
import { database } from '../../lib/database/index.js'
import { postgres } from '../../lib/database/postgres.js'
import { caught, fail, hints, run, SECRET } from '../helpers/app.js'
import { closedPort } from '../helpers/sockets.js'
import { needs, startPostgres } from './helpers/servers.js'
import {
  BUSY,
  check,
  CONFLICT,
  DATA,
  deadlock,
  DOWN,
  INVALID,
  NOT_FOUND,
  options,
  prismaFor,
  TIMEOUT,
  using,
  WRONG,
} from './helpers/stores.js'

needs(t, 'initdb')
const { Prisma, PrismaClient } = prismaFor('postgresql')
const primary = await startPostgres(t)
const down = { ...primary, port: await closedPort() }

async function connect(t, at = primary) {
  const client = new pg.Client(at).on('error', () => undefined)
  await client.connect()
  t.teardown(() => client.end())
  return (text, values) => client.query(text, values)
}

const admin = await connect(t)
await admin(`
  create table users (email text primary key, age int check (age > 0), ref uuid);
  create table orders (id serial primary key, email text not null references users);
  create table locks (id int primary key, n int);
  insert into locks values (1, 0), (2, 0);
  create function refuse(what text, state text) returns int language plpgsql as
    $$ begin raise exception 'refused %', what using errcode = state; end $$`)
await admin('insert into users values ($1)', [DATA])
const standby = await startPostgres(t, primary)

const poolAt = (at) =>
  new pg.Pool(at)
    .on('connect', (client) => client.on('error', () => undefined))
    .on('error', () => undefined)
const prismaAt = (at) => new PrismaClient({ adapter: new PrismaPg(at) })
const sequelizeAt = (at, more) =>
  new Sequelize({ ...at, dialect: 'postgres', username: at.user, logging: false, ...more })
const User = new EntitySchema({
  name: 'users',
  columns: { email: { type: 'text', primary: true } },
})
const typeormAt = (at) =>
  new DataSource({ ...at, type: 'postgres', username: at.user, entities: [User] }).initialize()
const knexAt = (connection) => knex({ client: 'pg', connection, log: { warn() {} } })

/** Each runs `before $1 after` with one parameter, on a connection of its own. */
const CLIENTS = {
  pg: (at, before, value, after) =>
    using(poolAt(at), 'end', (db) => db.query(`${before}$1${after}`, [value])),
  'postgres.js': (at, before, value, after) =>
    using(postgresJs({ ...at, max: 1 }), 'end', (db) => db.unsafe(`${before}$1${after}`, [value])),
  Prisma: (at, before, value, after) =>
    using(prismaAt(at), '$disconnect', (db) => db.$executeRawUnsafe(`${before}$1${after}`, value)),
  Drizzle: (at, before, value, after) =>
    using(poolAt(at), 'end', (pool) =>
      drizzle(pool).execute(sql`${sql.raw(before)}${value}${sql.raw(after)}`),
    ),
  Knex: (at, before, value, after) =>
    using(knexAt(at), 'destroy', (db) => db.raw(`${before}?${after}`, [value])),
  Sequelize: (at, before, value, after) =>
    using(sequelizeAt(at), 'close', (db) =>
      db.query(`${before}?${after}`, { replacements: [value] }),
    ),
  TypeORM: async (at, before, value, after) =>
    using(await typeormAt(at), 'destroy', (db) => db.query(`${before}$1${after}`, [value])),
  Kysely: (at, before, value, after) =>
    using(new Kysely({ dialect: new PostgresDialect({ pool: poolAt(at) }) }), 'destroy', (db) =>
      kyselySql`${kyselySql.raw(before)}${value}${kyselySql.raw(after)}`.execute(db),
    ),
}

const CASES = [
  [primary, 'insert into users values (', ')', CONFLICT, /users_pkey/],
  [primary, "insert into orders (email) values ('x' || ", ')', CONFLICT, /orders_email_fkey/],
  [primary, "insert into users values ('x' || ", ', -1)', WRONG, /users_age_check/],
  [
    primary,
    'insert into orders (email) values (nullif(cast(',
    ' as text), (select email from users)))',
    WRONG,
    /null value in column \\"email/,
  ],
  [primary, 'select cast(cast(', ' as text) as uuid)', WRONG, /invalid input syntax for type uuid/],
  [primary, 'select to_tsquery(', ')', WRONG, /syntax error in tsquery/],
  [primary, 'select * from missing where a = ', '', WRONG, /relation \\"missing\\" does not exist/],
  [primary, 'select refuse(', ", 'P0001')", WRONG, /function raised/],
  [primary, 'select refuse(', ", '23514')", WRONG, /function raised/],
  [
    primary,
    'select pg_terminate_backend(pg_backend_pid()), pg_sleep(1), cast(',
    ' as text)',
    DOWN,
    /terminat|CONNECTION_CLOSED/,
  ],
  [
    { ...primary, database: 'slow' },
    'select pg_sleep(9), cast(',
    ' as text)',
    TIMEOUT,
    /statement timeout/,
  ],
  [standby, "insert into users values ('x' || ", ')', BUSY, /read-only transaction/],
  [{ ...primary, user: 'nobody' }, 'select ', '', WRONG, /role \\"nobody\\" does not exist/],
]
await admin('create database slow')
await admin("alter database slow set statement_timeout = '500ms'")

for (const [name, query] of Object.entries(CLIENTS)) {
  t.test(name, async (t) => {
    for (const [at, before, after, answer, names] of CASES) {
      await check(t, () => query(at, before, DATA, after), answer, names)
    }
    // These two have only Node's bare error, with no sign of whose socket it was.
    const refused = ['Knex', 'TypeORM'].includes(name) ? [502, 'BAD_GATEWAY', true] : DOWN
    await check(t, () => query(down, 'select ', DATA, ''), refused, /ECONNREFUSED|Can't reach/)
  })
}

t.test('real deadlocks, serialization failures and lock waits', async (t) => {
  const [first, second] = [await connect(t), await connect(t)]
  await check(t, () => deadlock(first, second), BUSY, /deadlock detected/)
  await first('begin isolation level serializable; select * from locks')
  await second('update locks set n = n + 1')
  await check(t, () => first('update locks set n = 0'), BUSY, /could not serialize/)
  await first('rollback; begin; select * from locks for update')
  await check(
    t,
    () => second('select * from locks for update nowait'),
    BUSY,
    /lock on row in relation \\"locks/,
  )
  await first('rollback')
})

t.test("Prisma's own calls", async (t) => {
  const prisma = prismaAt(primary)
  t.teardown(() => prisma.$disconnect())
  const external = new Prisma.PrismaClientKnownRequestError('m', { code: 'P2036' })
  t.strictSame(await hints(t, external, options), [500, true, false], "no engine's code")
  const { users, orders } = prisma
  const email = `x${DATA}`
  await check(t, () => users.create({ data: { email: DATA } }), CONFLICT, /users_pkey/)
  await check(t, () => orders.create({ data: { email } }), CONFLICT, /orders_email_fkey/)
  await check(t, () => users.findUniqueOrThrow({ where: { email } }), NOT_FOUND, /"model":"users"/)
  await check(
    t,
    () => users.create({ data: { email, age: `\n${DATA}` } }),
    WRONG,
    /Argument `age`.*Expected Int/,
  )
  await check(
    t,
    () => users.create({ data: { email, ref: 'Connection terminated' } }),
    WRONG,
    /type uuid/,
  )
  await check(t, () => prismaAt(down).users.findMany(), DOWN, /Can't reach database server/)
  const slow = async (inner) => (await sleep(100), inner.users.findMany())
  await check(t, () => prisma.$transaction(slow, { timeout: 20 }), TIMEOUT, /expired transaction/)
  await admin('alter table orders alter constraint orders_email_fkey deferrable initially deferred')
  await check(
    t,
    () => prisma.$transaction((inner) => inner.orders.create({ data: { email } })),
    CONFLICT,
    /orders_email_fkey/,
  )
})

t.test("Sequelize's models", async (t) => {
  const db = sequelizeAt(primary, { pool: { max: 1, acquire: 2000 } })
  t.teardown(() => db.close())
  const email = {
    type: DataTypes.TEXT,
    primaryKey: true,
    validate: { notContains: { args: ['!'], msg: `No ${SECRET}` } },
  }
  const model = db.define(
    'users',
    { email, age: { type: DataTypes.INTEGER, allowNull: false } },
    { timestamps: false },
  )
  await check(t, () => model.create({ email: DATA, age: 1 }), CONFLICT, /users_pkey/)
  await check(t, () => model.findByPk(SECRET, { rejectOnEmpty: true }), NOT_FOUND, /No record/)
  const { body } = await check(
    t,
    () => model.create({ email: `!${DATA}` }),
    INVALID,
    /email \(notContains\)/,
  )
  t.strictSame(
    body.details.issues.map(({ path, message }) => [path, message]),
    [
      ['/age', 'is required'],
      ['/email', 'is not valid'],
    ],
  )
  const scoped = await run(t, () => model.scope('nope'))
  t.strictSame([scoped.status, scoped.line.msg], [500, 'Invalid scope nope called.'])
  await check(t, () => db.transaction(() => db.query('select 1')), DOWN, /AcquireTimeout/)
})

t.test('a missing record in TypeORM and Kysely', async (t) => {
  const db = await typeormAt(primary)
  const kysely = new Kysely({ dialect: new PostgresDialect({ pool: poolAt(primary) }) })
  t.teardown(() => Promise.all([db.destroy(), kysely.destroy()]))
  await check(
    t,
    () => db.getRepository(User).findOneByOrFail({ email: SECRET }),
    NOT_FOUND,
    /"model":"users"/,
  )
  const query = kysely.selectFrom('users').selectAll().where('email', '=', SECRET)
  await check(t, () => query.executeTakeFirstOrThrow(), NOT_FOUND, /NoResultError/)
})

t.test('an ORM that the code does not name keeps the driver under a key of its own', async (t) => {
  const db = knexAt(primary)
  t.teardown(() => db.destroy())
  class Users extends objection.Model {
    static tableName = 'users'
    static idColumn = 'email'
  }
  await check(t, () => Users.query(db).insert({ email: DATA }), CONFLICT, /users_pkey/)
})

t.test('a value that is written into the statement is not logged', async (t) => {
  const literal = pg.escapeLiteral(DATA)
  const [pool, db] = [poolAt(primary), knexAt(primary)]
  t.teardown(() => Promise.all([pool.end(), db.destroy()]))
  await check(
    t,
    () => drizzle(pool).execute(sql.raw(`insert into users values (${literal})`)),
    CONFLICT,
    /users_pkey/,
  )
  // Whether a backslash escapes the quote depends on the dialect.
  for (const value of [literal, `E'${SECRET}\\' - ${SECRET}'`, `'${SECRET}\\'`]) {
    await check(t, () => db.raw(`select cast(${value} as int)`), WRONG, /22P02/)
  }
  await check(
    t,
    () => db.raw(`select cast('${SECRET.repeat(300)}' as int)`),
    WRONG,
    /invalid input syntax/,
  )
})

t.test('what only looks like a driver is left alone', async (t) => {
  const closed = new undiciErrors.ClientClosedError()
  const errors = [new Error('Update failed - Connection terminated'), closed]
  for (const error of errors) t.equal((await fail(t, error, { options })).status, 500)
})

t.test('an HTTP call inside a transaction is not the database', async (t) => {
  const db = postgresJs({ ...primary, max: 1 })
  t.teardown(() => db.end())
  const error = await caught(() => db.begin(() => fetch(`http://127.0.0.1:${down.port}`)))
  for (const translators of [options.translators, [postgres]]) {
    t.strictSame(await hints(t, error, { translators }), [502, true, false])
  }
})

t.test("the app's own status stands, and its options see the driver's code", async (t) => {
  const duplicate = (name) =>
    caught(() => CLIENTS[name](primary, 'insert into users values (', DATA, ')'))
  const cause = await duplicate('pg')
  for (const translators of [options.translators, [postgres]]) {
    for (const error of [
      createError(422, 'Taken.', { cause }),
      httpErrors.unprocessableEntity('Taken.', { cause }),
    ]) {
      const { body } = await fail(t, error, { options: { translators } })
      t.strictSame([body.statusCode, body.message], [422, 'Taken.'])
    }
  }
  for (const name of Object.keys(CLIENTS)) {
    const error = await duplicate(name)
    for (const base of [options, {}]) {
      t.equal(
        (await fail(t, error, { options: { ...base, statusMap: { 23505: 422 } } })).status,
        422,
        name,
      )
    }
    t.strictSame(await hints(t, error, { ...options, retryableCodes: ['23505'] }), [
      409,
      true,
      true,
    ])
  }
  const mine = { translators: [database, () => httpErrors.gone()] }
  t.equal(
    (await run(t, (_, reply) => reply.code(422).send(cause), { options: mine })).status,
    410,
    'other translators are still asked',
  )
  const repeated = await run(t, () =>
    admin('select cast($1 as int)', [DATA]).catch((cause) =>
      Promise.reject(new Error(`Lookup failed: ${cause.message}`, { cause })),
    ),
  )
  t.equal(repeated.line.msg, 'Lookup failed: invalid input syntax for type integer: "?"')
})

t.test('a code that we do not know as transient is lasting', async (t) => {
  const cases = [
    ['2BP01', () => admin('drop table users'), false],
    ['08P01', () => admin('select $1::text, $2::text', ['one']), false],
    ['53100', () => admin("select refuse('room', '53100')"), true],
  ]
  for (const [code, call, isTransient] of cases) {
    const error = await caught(call)
    t.equal(error.code, code)
    for (const given of [options, { translators: [postgres] }, {}]) {
      t.strictSame(await hints(t, error, given), [500, isTransient, false], code)
    }
  }
})

t.test('the translator may be called without a place, or with that of another error', async (t) => {
  const cause = await caught(() => admin('insert into users values ($1)', [DATA]))
  t.match(database(cause), { code: 'CONFLICT', stack: /postgres\.test/ })
  const translators = [(error, place) => database(error.message === 'm' && cause, place)]
  const { status, line } = await fail(t, new Error('m'), { options: { translators } })
  t.equal(status, 409)
  t.equal(line.origin, 'app')
  t.equal((await fail(t, cause, { options })).line.origin, 'dependency')
})

t.test('a NUL in a parameter is logged with the encoding and the byte', async (t) => {
  const { line } = await check(t, () => admin('select $1::text', [`${DATA}\0`]), WRONG, /0x00/)
  t.equal(line.msg, 'invalid byte sequence for encoding "UTF8": 0x00')
})

t.test("msg is the database's reason, and not the name of the status", async (t) => {
  const pool = new pg.Pool({ ...primary, max: 1, connectionTimeoutMillis: 500 })
  const held = await pool.connect()
  t.teardown(() => (held.release(), pool.end()))
  const late = await check(t, () => pool.query('select 1'), DOWN, /timeout/)
  const taken = await check(
    t,
    () => admin('insert into users values ($1)', [DATA]),
    CONFLICT,
    /dup/,
  )
  t.strictSame(
    [late.line.msg, taken.line.msg],
    [
      'timeout exceeded when trying to connect',
      'duplicate key value violates unique constraint "users_pkey"',
    ],
  )
})

t.test('a malformed id is a 500, unless a schema refuses it or its code is mapped', async (t) => {
  const find = ({ query }) => admin('select 1 from users where ref = $1', [query.id])
  const querystring = { type: 'object', properties: { id: { type: 'string', format: 'uuid' } } }
  const ways = [
    [{ options }, 500],
    [{ options, route: { schema: { querystring } } }, 400],
    [{ options: { ...options, statusMap: { '22P02': 'BAD_REQUEST' } } }, 400],
  ]
  for (const [settings, status] of ways) {
    t.equal((await run(t, find, { ...settings, request: { url: '/?id=abc' } })).status, status)
  }
})
