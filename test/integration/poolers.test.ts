import { connect, createServer } from 'node:net'
import { PrismaPg } from '@prisma/adapter-pg'
import basicAuth from '@fastify/basic-auth'
import knex from 'knex'
import mysql from 'mysql2/promise'
import pg from 'pg'
import t from 'tap'
import { withRetries } from '../../lib/client/index.js'
import { ask, build, buildPlain, caught, LOOPBACK, SECRET } from '../helpers/app.js'
import { closedPort, listen } from '../helpers/sockets.js'
import { ENGINES, MAJORS } from './helpers/orms.js'
import { needs, startPgBouncer, startPostgres } from './helpers/servers.js'
import { answering, mysqlAnswering, postgresError, withServer } from './helpers/stand-ins.js'
import { check, DATA, DOWN, options, prismaFor, TIMEOUT, using, WRONG } from './helpers/stores.js'

needs(t, 'initdb')
needs(t, 'pgbouncer')
const UNKNOWN = [500, 'INTERNAL_SERVER_ERROR', true]
const ignore = () => undefined
const server = await startPostgres(t)

async function hold(t, at) {
  const client = new pg.Client(at).on('error', ignore)
  await client.connect()
  t.teardown(() => client.end())
  return client
}

await (
  await hold(t, server)
).query(`create function refuse(what text, state text) returns int language plpgsql as
  $$ begin raise exception '%', what using errcode = state; end $$`)

const overPostgresJs = (open) => (at, text, values) => {
  const db = open({ ...at, max: 1, prepare: false, fetch_types: false })
  return db.unsafe(text, values).finally(() => db.end({ timeout: 0 }))
}

/** Each runs one statement on a connection of its own. */
const CLIENTS = {
  pg: (at, text, values) =>
    using(
      new pg.Pool(at).on('connect', (client) => client.on('error', ignore)).on('error', ignore),
      'end',
      (db) => db.query(text, values),
    ),
  'postgres.js 3': overPostgresJs(MAJORS.postgresJs[3]),
  'postgres.js 4': overPostgresJs(MAJORS.postgresJs[4]),
  Prisma: (at, text, values) =>
    using(
      new (prismaFor('postgresql').PrismaClient)({ adapter: new PrismaPg(at) }),
      '$disconnect',
      (db) => db.$executeRawUnsafe(text, ...values),
    ),
}

// postgres.js 3 drops an error that ends the connection during a query, and reports only the end.
const IN_A_QUERY = /^its queue|^its link|^it ends/

/** Checks a statement through each client. `place` is an address, or makes one for each. */
function each(title, place, answer, reason, text = 'select $1::text', values = [DATA]) {
  t.test(title, async (t) => {
    for (const [name, query] of Object.entries(CLIENTS)) {
      await t.test(name, async (t) => {
        const at = typeof place === 'function' ? await place(t) : place
        const isDropped = name === 'postgres.js 3' && IN_A_QUERY.test(title)
        const expected = isDropped ? [DOWN, /CONNECTION_CLOSED|ECONNRESET/] : [answer, reason]
        await check(t, () => query(at, text, values), ...expected)
      })
    }
  })
}

async function full(t) {
  const at = await startPgBouncer(t, server, { max_client_conn: 1 })
  await hold(t, at)
  return at
}

async function queued(t) {
  const at = await startPgBouncer(t, server, { default_pool_size: 1, query_wait_timeout: 0.1 })
  await (await hold(t, at)).query('begin')
  return at
}

const down = async (t) =>
  startPgBouncer(t, { ...server, port: await closedPort() }, { client_login_timeout: 0.3 })

async function knownDown(t) {
  const at = await down(t)
  await caught(() => CLIENTS.pg(at, 'select 1'))
  return at
}

/** Its link to the server is cut when a statement has `cut` in it. */
async function cut(t) {
  const link = createServer((socket) => {
    const onward = connect(server.port, server.host).on('error', ignore)
    onward.pipe(socket).on('error', ignore)
    socket.on('close', () => onward.destroy())
    socket.on('data', (bytes) =>
      bytes.includes('as cut') ? socket.destroy() : onward.write(bytes),
    )
  })
  return startPgBouncer(t, { ...server, port: await listen(t, link) })
}

each('PgBouncer is full', full, DOWN, /no more connections allowed \(max_client_conn\)/)
each('its queue times out', queued, DOWN, /query_wait_timeout/)
each('PostgreSQL is down behind it', down, DOWN, /client_login_timeout/)
each(
  'and has been for a while',
  knownDown,
  DOWN,
  /server login has been failing|client_login_timeout/,
)
each('its link to the server is cut', cut, DOWN, /server conn crashed/, 'select $1::text as cut')

const impatient = await startPgBouncer(t, server, { query_timeout: 0.1 })
each(
  'it ends a slow statement',
  impatient,
  TIMEOUT,
  /query.timeout/,
  'select pg_sleep(2), $1::text',
)

const guarded = await startPgBouncer(t, server, { password: 'right' })
const open = await startPgBouncer(t, server)
const misled = await startPgBouncer(t, { ...server, database: 'nope' })
each('it refuses the password', { ...guarded, password: SECRET }, WRONG, /authentication failed/)
each('it has no such database', { ...open, database: 'nope' }, WRONG, /no such database: nope/)
each('the server has no such database', misled, WRONG, /database \S+ does not exist/)

const FULL = `no more connections allowed (max_client_conn) ${DATA}`
each(
  'a statement has too few values',
  open,
  WRONG,
  /bind message supplies 1/,
  'select $1::text, $2::text',
)
for (const state of ['08P01', 'XX000', 'P0001', 'AB123']) {
  const text = `select refuse($1, '${state}')`
  each(`a function imitates it, with ${state}`, open, WRONG, /function raised/, text, [FULL])
}

const saying =
  (...fields) =>
  async (t) => {
    const port = await listen(t, createServer(answering(postgresError(...fields))))
    return { ...server, port }
  }

// From the source of PgBouncer, whose later versions Debian does not have.
const FAILING = 'server login has been failing, cached error: '
for (const [words, answer] of [
  ['client connections exceeded (max_db_client_connections)', DOWN],
  [`${FAILING}connect failed (server_login_retry)`, DOWN],
  [`${FAILING}password authentication failed for user "app" (server_login_retry)`, WRONG],
  ['pooler is shutting down', DOWN],
  ['database "app" is disabled', DOWN],
  ['sorry, too many clients already', DOWN],
  ['idle transaction timeout', DOWN],
  ['transaction timeout', TIMEOUT],
  ['unsupported startup parameter: statement_timeout', WRONG],
  ['words of a version to come', UNKNOWN],
])
  each(words, saying('FATAL', '08P01', words), answer, JSON.stringify(words).slice(1, -1))

const HOSTED = 'Max client connections reached'
each('another pooler is full', saying('FATAL', 'XX000', HOSTED), UNKNOWN, HOSTED)
each(
  'another pooler gives a code that says what is wrong',
  saying('FATAL', '28P01', 'Go away'),
  WRONG,
  /Go away/,
)

t.test("a proxy's error that is not FATAL is told from a function's, but for Prisma", async (t) => {
  const at = await saying('ERROR', 'XX000', 'Cannot reach the node')(t)
  for (const [name, query] of Object.entries(CLIENTS)) {
    const expected = name === 'Prisma' ? [WRONG, /function raised/] : [UNKNOWN, /Cannot reach/]
    await check(t, () => query(at, 'select 1', []), ...expected)
  }
})

t.test("a MySQL proxy's own number is unknown, and the engine's are permanent", async (t) => {
  const query = async (at) =>
    using((await mysql.createConnection(at)).on('error', ignore), 'destroy', (db) =>
      db.query('select 1'),
    )
  const cases = [
    [
      9001,
      'HY000',
      'Max connect timeout reached while reaching hostgroup 10 after 10000ms',
      UNKNOWN,
    ],
    [2003, 'HY000', "Can't connect to remote MySQL server", UNKNOWN],
    [1111, 'HY000', 'Invalid use of group function', WRONG],
    [30_001, 'U0001', 'A signal with a number of its own', WRONG],
  ]
  for (const [errno, state, words, answer] of cases)
    await check(t, () => withServer(mysqlAnswering(errno, state, words), query), answer, words)
})

t.test('a client that obeys the hints recovers, as it does from plain Fastify', async (t) => {
  for (const { app } of [buildPlain(t), await build(t, options)]) {
    const at = await startPgBouncer(t, server, { max_client_conn: 1 })
    const holder = await hold(t, at)
    app.get('/', async () => (await CLIENTS.pg(at, 'select 1 as n')).rows)
    let calls = 0
    const counted = async (...args) => {
      const response = await fetch(...args)
      if (++calls === 1) await holder.end()
      return response
    }
    const response = await withRetries(counted)(await app.listen(LOOPBACK))
    t.strictSame([response.status, calls], [200, 2])
  }
})

t.test('a full pooler is no 401 under basic-auth, and its words are not sent', async (t) => {
  for (const [name, query] of Object.entries(CLIENTS)) {
    const [at, built] = [await full(t), await build(t, options)]
    await built.app.register(basicAuth, {
      validate: async () => void (await query(at, 'select 1', [])),
    })
    built.app.get('/', { onRequest: built.app.basicAuth }, () => 'ok')
    const headers = { authorization: `Basic ${btoa('ann:password')}` }
    const { status, wire } = await ask(built, { url: '/', headers })
    t.strictSame([status, wire.includes('no more connections')], [503, false], name)
  }
})

t.test("a wait in its queue times out in each ORM's transaction helper", async (t) => {
  const at = await queued(t)
  for (const [name, [, open]] of Object.entries(ENGINES.PostgreSQL.orms)) {
    const call = async () => {
      const { transaction, close } = await open(at)
      // Drizzle keeps the connection when `begin` fails, so its pool never finishes closing.
      t.teardown(() => void close())
      await transaction(async (query) => query('select cast(? as text)'))
    }
    await t.test(name, (t) => check(t, call, DOWN, /query_wait_timeout/))
  }
})

t.test("and under any statement of Knex's, with any comment", async (t) => {
  const connection = await queued(t)
  const calls = [
    (db) => db('users').comment(`it's "${SECRET} - no such database`).where({ email: DATA }),
    (db) => db.raw(`-- it's ${SECRET} - no such database\nselect 1`),
    (db) => db('users').decrement('n', 1).where({ email: DATA }),
    (db) => db.raw("select now() - interval '1 day'"),
    (db) => db.raw('lock table users'),
    (db) => db.transaction(async () => undefined, { isolationLevel: 'serializable' }),
  ]
  for (const call of calls) {
    const db = knex({ client: 'pg', connection, log: { warn: ignore } })
    const { line } = await check(t, () => using(db, 'destroy', call), DOWN, /query_wait_timeout/)
    t.equal(line.msg, 'query_wait_timeout')
  }
})

t.test('a pg.Pool that gets no answer says that it timed out', async (t) => {
  const port = await listen(
    t,
    createServer((socket) => socket.resume()),
  )
  const call = () =>
    CLIENTS.pg({ ...server, port, connectionTimeoutMillis: 50 }, 'select $1', [DATA])
  const { line } = await check(t, call, DOWN, /terminated unexpectedly/)
  t.equal(line.msg, 'Connection terminated due to connection timeout')
})
