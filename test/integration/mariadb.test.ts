import { PrismaMariaDb } from '@prisma/adapter-mariadb'
import { sql } from 'drizzle-orm'
import { drizzle } from 'drizzle-orm/mysql2'
import knex from 'knex'
import mariadb from 'mariadb'
import mysql from 'mysql2/promise'
import { Sequelize } from 'sequelize'
import t from 'tap'
import { DataSource } from 'typeorm'
import { postgres } from '../../lib/database/postgres.js'
import { caught, fail, hints, until } from '../helpers/app.js'
import { closedPort } from '../helpers/sockets.js'
import { needs, startMariaDb } from './helpers/servers.js'
import {
  BUSY,
  check,
  CONFLICT,
  DATA,
  deadlock,
  DOWN,
  options,
  prismaFor,
  TIMEOUT,
  using,
  WRONG,
} from './helpers/stores.js'

needs(t, 'mariadbd')
const server = await startMariaDb(t)
const down = { ...server, port: await closedPort() }

async function connect(t, more) {
  const connection = await mysql.createConnection({ ...server, ...more })
  t.teardown(() => connection.destroy())
  connection.on('error', () => undefined)
  return Object.assign((...args) => connection.query(...args), { id: connection.threadId })
}

const admin = await connect(t, { multipleStatements: true })
await admin(
  `create table users (email varchar(200), age int check (age > 0), unique key users_email (email));
  create table orders (email varchar(200), constraint orders_user foreign key (email) references users (email));
  create table locks (id int primary key, n int);
  insert into locks values (1, 0), (2, 0);
  insert into users (email) values (?);
  create procedure refuse(what text) signal sqlstate '45000' set message_text = what`,
  [DATA],
)

/** Each runs `before ? after` with one parameter, on a connection of its own. */
const CLIENTS = {
  mysql2: async (at, before, after) =>
    using(await mysql.createConnection(at), 'destroy', (db) =>
      db.query(`${before}?${after}`, [DATA]),
    ),
  mariadb: async (at, before, after) =>
    using(await mariadb.createConnection(at), 'end', (db) =>
      db.query(`${before}?${after}`, [DATA]),
    ),
  Knex: (connection, before, after) =>
    using(knex({ client: 'mysql2', connection, log: { warn() {} } }), 'destroy', (db) =>
      db.raw(`${before}?${after}`, [DATA]),
    ),
  Drizzle: (at, before, after) =>
    using(mysql.createPool(at), 'end', (pool) =>
      drizzle(pool).execute(sql`${sql.raw(before)}${DATA}${sql.raw(after)}`),
    ),
  Sequelize: (at, before, after) =>
    using(
      new Sequelize({ ...at, dialect: 'mysql', username: at.user, logging: false }),
      'close',
      (db) => db.query(`${before}?${after}`, { replacements: [DATA] }),
    ),
  TypeORM: async (at, before, after) =>
    using(
      await new DataSource({ ...at, type: 'mariadb', username: at.user }).initialize(),
      'destroy',
      (db) => db.query(`${before}?${after}`, [DATA]),
    ),
}

const CASES = [
  [
    server,
    'insert into users (email) values (',
    ')',
    CONFLICT,
    /Duplicate entry '\?' for key 'users_email'/,
  ],
  [server, 'insert into orders values (concat(', ", 'x'))", CONFLICT, /CONSTRAINT `orders_user`/],
  [server, 'insert into users (age) values (', ')', WRONG, /"column":"test.users.age"/],
  [
    server,
    'insert into users (age) values (-length(',
    '))',
    WRONG,
    /CONSTRAINT `users.age` failed/,
  ],
  [server, 'select * from missing where a = ', '', WRONG, /Table 'test.missing' doesn't exist/],
  [server, 'selec ', '', WRONG, /error in your SQL syntax/],
  [server, 'call refuse(', ')', WRONG, /signalled/],
  [
    server,
    'set statement max_statement_time = 0.02 for select 1 from locks where sleep(9) or ',
    " = ''",
    TIMEOUT,
    /max_statement_time/,
  ],
  [
    { ...server, user: 'nobody', password: 'wrong' },
    'select ',
    '',
    WRONG,
    /Access denied for user 'nobody'/,
  ],
  [down, 'select ', '', DOWN, /ECONNREFUSED/],
]

for (const [name, query] of Object.entries(CLIENTS)) {
  t.test(name, async (t) => {
    for (const [at, before, after, answer, names] of CASES) {
      await check(t, () => query(at, before, after), answer, names)
    }
  })
}

t.test('real deadlocks, lock waits, timeouts and killed connections', async (t) => {
  const [first, second] = [await connect(t, {}), await connect(t, {})]
  await check(t, () => deadlock(first, second), BUSY, /Deadlock found/)
  await first('begin')
  await first('select * from locks for update')
  await check(t, () => second('select * from locks for update nowait'), BUSY, /Lock wait timeout/)
  await first('rollback')
  await first('start transaction read only')
  await check(t, () => first('delete from locks'), BUSY, /READ ONLY/)
  await check(
    t,
    () => first({ sql: 'select sleep(1)', timeout: 20 }),
    TIMEOUT,
    /inactivity timeout/,
  )
  const kill = async () => {
    const asleep = `select 1 from information_schema.processlist where id = ${second.id} and info like '%sleep%'`
    await until(async () => (await admin(asleep))[0].length > 0)
    await admin(`kill ${second.id}`)
  }
  const killed = () => Promise.all([second('select sleep(9)'), kill()])
  await check(t, killed, DOWN, /Connection lost|killed/)
  await check(t, () => second('select 1'), DOWN, /closed state|Connection lost/)
  const pool = mysql.createPool({ ...server, connectionLimit: 1, waitForConnections: false })
  t.teardown(() => pool.end())
  await pool.getConnection()
  await check(t, () => pool.query('select 1'), DOWN, /No connections available/)
})

t.test("options can name MySQL's number, and postgres leaves it alone", async (t) => {
  const error = await caught(() =>
    CLIENTS.Sequelize(server, 'insert into users (email) values (', ')'),
  )
  t.equal((await fail(t, error, { options: { ...options, statusMap: { 1062: 422 } } })).status, 422)
  t.equal(postgres(error), undefined)
})

t.test('Prisma', async (t) => {
  const prisma = new (prismaFor('mysql').PrismaClient)({ adapter: new PrismaMariaDb(server) })
  t.teardown(() => prisma.$disconnect())
  for (const [, before, after, answer, names] of CASES.filter(([at]) => at === server)) {
    await check(t, () => prisma.$executeRawUnsafe(`${before}?${after}`, DATA), answer, names)
  }
  await check(
    t,
    () => prisma.users.createMany({ data: [{ email: DATA }] }),
    CONFLICT,
    /users_email/,
  )
})

t.test('a code that we do not know as transient is lasting', async (t) => {
  const error = await caught(() => admin('select 1 from locks where max(n) > 0'))
  t.equal(error.code, 'ER_INVALID_GROUP_FUNC_USE')
  for (const given of [options, {}]) t.strictSame(await hints(t, error, given), [500, false, false])
})
