import { createRequire } from 'node:module'
import { createClient } from '@libsql/client'
import { PrismaLibSql } from '@prisma/adapter-libsql'
import { PrismaMariaDb } from '@prisma/adapter-mariadb'
import { PrismaPg } from '@prisma/adapter-pg'
import { sql } from 'drizzle-orm'
import { drizzle as drizzleLibsql } from 'drizzle-orm/libsql'
import { drizzle as drizzleMysql } from 'drizzle-orm/mysql2'
import { drizzle as drizzlePg } from 'drizzle-orm/node-postgres'
import knex from 'knex'
import * as kysely from 'kysely'
import Libsql from 'libsql'
import mariadb from 'mariadb'
import mysql from 'mysql2'
import * as objection from 'objection'
import pg from 'pg'
import postgresJs from 'postgres'
import { DataTypes, Sequelize } from 'sequelize'
import * as typeormLib from 'typeorm'
import { loadOther } from '../other-majors/index.js'
import { DATA, prismaFor, using } from './stores.js'

const load = createRequire(import.meta.url)

/** Each library whose newest major version is young, by version. */
export const MAJORS = {
  postgresJs: { 3: (await loadOther('postgres')).default, 4: postgresJs },
  libsqlClient: { 0.17: (await loadOther('@libsql/client')).createClient, 0.18: createClient },
  objection: { 3: await loadOther('objection'), 4: objection },
  typeorm: { 0.3: await loadOther('typeorm'), 1: typeormLib },
  kysely: { 0.28: kysely, 0.29: await loadOther('kysely') },
  mikroSqlite: { 6: load('@mikro-orm/libsql'), 7: await loadOther('@mikro-orm/libsql') },
  mikroPostgres: { 6: load('@mikro-orm/postgresql'), 7: await loadOther('@mikro-orm/postgresql') },
}
const byMajor = (name, majors, make) =>
  Object.fromEntries(
    Object.entries(majors).map(([major, lib]) => [`${name}, ${major}`, make(lib, major)]),
  )

// Every client has a pool of one connection, and waits this long for it.
const WAIT = 1500
const ignore = () => undefined

// A client is `{ query, transaction, close }`. A query's `?`, if it has one, stands for DATA.
// `query.missing` asks the ORM for a user who is not there, if it has an error for that. `query.own`
// has lists of calls that fail with the ORM's other errors.
const NOBODY = { email: `x${DATA}` }
export const APPS_WORDS = 'No such user.'
const withMissing = (query, missing, own) => Object.assign(query, { missing, own })
const NEW_VERSION = 'update drafts set version = version + 1'
const valuesFor = (text) => (text.includes('?') ? [DATA] : [])
const numbered = (text) => text.replace('?', '$$1')
const template = (tag, text) => {
  const [before, after] = text.split('?').map((part) => tag.raw(part))
  return after ? tag`${before}${DATA}${after}` : before
}

/** A driver's pool as a client. */
function ofPool(pool, take, spell = (text) => text) {
  const on = (db) => (text) => db.query(spell(text), valuesFor(text))
  const transaction = async (work) => {
    const connection = await pool[take]()
    await connection.query('begin')
    await work(on(connection)).finally(async () => {
      await connection.query('rollback').catch(ignore)
      connection.release()
    })
  }
  return { query: on(pool), transaction, close: () => pool.end() }
}

const pgSettings = (at) => ({ ...at, max: 1, connectionTimeoutMillis: WAIT })
const pgPool = (at) =>
  new pg.Pool(pgSettings(at))
    .on('connect', (client) => client.on('error', ignore))
    .on('error', ignore)
// mysql2 has no limit on the wait, so it is told not to wait.
const ONE_MYSQL2 = { connectionLimit: 1, waitForConnections: false }
const mysqlPool = (at) => mysql.createPool({ ...at, ...ONE_MYSQL2 })
const mariadbSettings = (at) => ({ ...at, connectionLimit: 1, acquireTimeout: WAIT })

/** With `byModel`, a query that comes with a call of Prisma's own is made by that. */
function prisma(provider, adapter, byModel) {
  const client = new (prismaFor(provider).PrismaClient)({ adapter })
  const spell = provider === 'postgresql' ? numbered : (text) => text
  const on = (db) =>
    withMissing(
      (text, call) =>
        byModel && call ? call(db) : db.$executeRawUnsafe(spell(text), ...valuesFor(text)),
      () => db.users.findUniqueOrThrow({ where: NOBODY }),
    )
  return {
    query: on(client),
    transaction: (work) =>
      client.$transaction((db) => work(on(db)), { maxWait: 9 * WAIT, timeout: 60_000 }),
    close: () => client.$disconnect(),
  }
}

const prismaOver = (driver, provider, adapterAt) => ({
  'Prisma, raw': [driver, (at) => prisma(provider, adapterAt(at), false)],
  'Prisma, models': [driver, (at) => prisma(provider, adapterAt(at), true)],
})

function drizzle(client, close, method = 'execute') {
  const on = (db) => (text) => db[method](template(sql, text))
  return {
    query: on(client),
    transaction: (work) => client.transaction((db) => work(on(db))),
    close,
  }
}

const QUIET = { warn: ignore, error: ignore }

function knexAndObjection(driver, settingsAt) {
  const open = (at, on) => {
    const pool = { min: 0, max: 1 }
    const client = knex({ ...settingsAt(at), pool, acquireConnectionTimeout: WAIT, log: QUIET })
    return {
      query: on(client),
      transaction: (work) => client.transaction((db) => work(on(db))),
      close: () => client.destroy(),
    }
  }
  const raw = (db) => (text) => db.raw(text, valuesFor(text))
  // Objection wraps what fails anywhere in a model's query.
  const inModel = ({ Model }) => {
    class Users extends Model {
      static tableName = 'users'
    }
    return (db) =>
      withMissing(
        (text) => Users.query(db).runBefore(() => raw(db)(text)),
        () => Users.query(db).findOne(NOBODY).throwIfNotFound(),
        {
          reworded: [
            () => Users.query(db).findOne(NOBODY).throwIfNotFound({ message: APPS_WORDS }),
          ],
        },
      )
  }
  return {
    Knex: [driver, (at) => open(at, raw)],
    ...byMajor('Objection', MAJORS.objection, (lib) => [driver, (at) => open(at, inModel(lib))]),
  }
}

function sequelize(dialect, at) {
  const pool = { max: 1, acquire: WAIT }
  const settings = { ...at, dialect, username: at.user, logging: false, pool, retry: { max: 0 } }
  const client = new Sequelize(settings)
  const email = { type: DataTypes.STRING, primaryKey: true }
  const Users = client.define('users', { email }, { timestamps: false })
  const title = { type: DataTypes.STRING, validate: { len: [0, 9] } }
  const Drafts = client.define('drafts', { title }, { timestamps: false, version: true })
  const stale = async (transaction) => {
    const draft = await Drafts.findByPk(1, { transaction })
    await client.query(NEW_VERSION, { transaction })
    await draft.update({ title: 'mine' }, { transaction })
  }
  const on = (transaction) =>
    withMissing(
      (text) => client.query(text, { replacements: valuesFor(text), transaction }),
      () => Users.findOne({ where: NOBODY, rejectOnEmpty: true, transaction }),
      {
        stale: [() => stale(transaction)],
        invalid: [() => Drafts.create({ title: DATA }, { transaction })],
      },
    )
  return {
    query: on(undefined),
    transaction: (work) => client.transaction((transaction) => work(on(transaction))),
    close: () => client.close(),
  }
}

async function typeorm({ DataSource, EntitySchema }, settings, spell = (text) => text) {
  const Users = new EntitySchema({
    name: 'users',
    columns: { email: { type: String, primary: true } },
  })
  const Drafts = new EntitySchema({
    name: 'drafts',
    columns: { id: { type: Number, primary: true }, version: { type: Number, version: true } },
  })
  const lock = { mode: 'optimistic', version: DATA }
  const client = new DataSource({ ...settings, username: settings.user, entities: [Users, Drafts] })
  await client.initialize()
  const on = (db) =>
    withMissing(
      (text) => db.query(spell(text), valuesFor(text)),
      () => db.getRepository(Users).findOneByOrFail(NOBODY),
      {
        stale: [() => db.getRepository(Drafts).findOne({ where: { id: 1 }, lock })],
        unversioned: [() => db.getRepository(Users).findOne({ where: { email: DATA }, lock })],
      },
    )
  return {
    query: on(client),
    transaction: (work) => client.transaction((db) => work(on(db))),
    close: () => client.destroy(),
  }
}

const typeorms = (driver, settingsAt, spell) =>
  byMajor('TypeORM', MAJORS.typeorm, (lib) => [driver, (at) => typeorm(lib, settingsAt(at), spell)])

const kyselys = (driver, dialectAt) =>
  byMajor('Kysely', MAJORS.kysely, (lib) => [driver, (at) => kyselyOver(lib, dialectAt(lib, at))])

function kyselyOver(lib, dialect) {
  const client = new lib.Kysely({ dialect })
  const on = (db) =>
    withMissing(
      (text) => template(lib.sql, text).execute(db),
      () =>
        db
          .selectFrom('users')
          .selectAll()
          .where('email', '=', NOBODY.email)
          .executeTakeFirstOrThrow(),
    )
  return {
    query: on(client),
    transaction: (work) => client.transaction().execute((db) => work(on(db))),
    close: () => client.destroy(),
  }
}

async function mikroOrm({ MikroORM, EntitySchema, LockMode, NotFoundError }, settings) {
  const Users = new EntitySchema({
    name: 'users',
    properties: { email: { type: 'string', primary: true } },
  })
  const Drafts = new EntitySchema({
    name: 'drafts',
    properties: {
      id: { type: 'number', primary: true },
      title: { type: 'string' },
      version: { type: 'number', version: true },
    },
  })
  const stale = (where) => async (db) => {
    const drafts = await db.find(Drafts, where)
    await db.execute(NEW_VERSION)
    for (const draft of drafts) draft.title = 'mine'
    await db.flush()
  }
  const lock = { lockMode: LockMode.OPTIMISTIC, lockVersion: -1 }
  const failHandler = () => new NotFoundError(APPS_WORDS)
  const own = {
    stale: [stale({ id: 1 }), stale({}), (db) => db.findOne(Drafts, 1, lock)],
    unversioned: [
      (db) => db.findOne(Users, { email: DATA }, lock),
      (db) => db.createQueryBuilder(Users).setLockMode(LockMode.OPTIMISTIC).execute(),
    ],
    wrongNumber: [{ $ne: DATA }, DATA].map(
      (title) => (db) => db.findOneOrFail(Drafts, { title }, { strict: true }),
    ),
    reworded: [(db) => db.findOneOrFail(Users, NOBODY, { failHandler })],
    accented: [() => Promise.reject(NotFoundError.findOneFailed('Usuário', NOBODY))],
  }
  const callsOn = (db) =>
    Object.entries(own).map(([kind, calls]) => [kind, calls.map((call) => () => call(db))])
  const client = await MikroORM.init({
    ...settings,
    entities: [Users, Drafts],
    ensureDatabase: false,
    logger: ignore,
  })
  const on = (db) =>
    withMissing(
      (text) => db.execute(text, valuesFor(text)),
      () => db.findOneOrFail(Users, NOBODY),
      Object.fromEntries(callsOn(db)),
    )
  return {
    query: on(client.em.fork()),
    transaction: (work) => client.em.fork().transactional((db) => work(on(db))),
    // Version 7 keeps a connection whose rollback failed, and then never finishes closing.
    close: () => void client.close(true),
  }
}

// Version 6 has Knex's pool, and version 7 has pg's.
const MIKRO_POOLS = {
  6: { pool: { min: 0, max: 1 }, driverOptions: { acquireConnectionTimeout: WAIT } },
  7: { pool: { min: 0, max: 1 }, driverOptions: { connectionTimeoutMillis: WAIT } },
}

function postgresJsAt(open, at) {
  const client = open({ ...at, max: 1, fetch_types: false, onnotice: ignore })
  const on = (db) => (text) => db.unsafe(numbered(text), valuesFor(text))
  return {
    query: on(client),
    transaction: (work) => client.begin((db) => work(on(db))),
    close: () => client.end({ timeout: 0 }),
  }
}

/** A lone connection as a client. */
const ofConnection = (query, close) => ({
  query,
  transaction: async (work) => (await query('begin'), work(query).finally(() => query('rollback'))),
  close,
})

/** libsql has better-sqlite3's interface, so an ORM that expects that one takes it too. */
export class KnexOverLibsql extends load('knex/lib/dialects/better-sqlite3/index.js') {
  _driver() {
    return Libsql
  }
}

/** By engine: its bare drivers, and each ORM with the driver that it runs on. */
export const ENGINES = {
  PostgreSQL: {
    drivers: {
      pg: (at) => ofPool(pgPool(at), 'connect', numbered),
      ...byMajor('postgres.js', MAJORS.postgresJs, (open) => (at) => postgresJsAt(open, at)),
    },
    orms: {
      ...prismaOver('pg', 'postgresql', (at) => new PrismaPg(pgSettings(at))),
      ...knexAndObjection('pg', (connection) => ({ client: 'pg', connection })),
      Drizzle: ['pg', (at, pool = pgPool(at)) => drizzle(drizzlePg(pool), () => pool.end())],
      Sequelize: ['pg', (at) => sequelize('postgres', at)],
      ...typeorms('pg', (at) => ({ ...at, type: 'postgres', extra: pgSettings({}) }), numbered),
      ...kyselys('pg', (lib, at) => new lib.PostgresDialect({ pool: pgPool(at) })),
      ...byMajor('MikroORM', MAJORS.mikroPostgres, (lib, major) => [
        'pg',
        ({ database, ...at }) => mikroOrm(lib, { ...at, dbName: database, ...MIKRO_POOLS[major] }),
      ]),
    },
  },
  MariaDB: {
    drivers: {
      mysql2: (at) => ofPool(mysqlPool(at).promise(), 'getConnection'),
      mariadb: (at) =>
        ofPool(mariadb.createPool(mariadbSettings(at)).on('error', ignore), 'getConnection'),
    },
    orms: {
      ...prismaOver('mariadb', 'mysql', (at) => new PrismaMariaDb(mariadbSettings(at))),
      ...knexAndObjection('mysql2', (connection) => ({ client: 'mysql2', connection })),
      Drizzle: [
        'mysql2',
        (at, pool = mysqlPool(at).promise()) => drizzle(drizzleMysql(pool), () => pool.end()),
      ],
      'Sequelize, mysql2': ['mysql2', (at) => sequelize('mysql', at)],
      'Sequelize, mariadb': ['mariadb', (at) => sequelize('mariadb', at)],
      ...typeorms('mysql2', (at) => ({ ...at, type: 'mariadb', extra: ONE_MYSQL2 })),
      ...kyselys('mysql2', (lib, at) => new lib.MysqlDialect({ pool: mysqlPool(at) })),
    },
  },
  SQLite: {
    drivers: {
      libsql: ({ path }, db = new Libsql(path)) =>
        ofConnection(
          async (text) => db.prepare(text).run(valuesFor(text)),
          () => db.close(),
        ),
      ...byMajor('@libsql/client', MAJORS.libsqlClient, (open) => ({ path }) => {
        const client = open({ url: `file:${path}` })
        const on = (db) => (sql) => db.execute({ sql, args: valuesFor(sql) })
        const transaction = async (work) =>
          using(await client.transaction(), 'close', (db) => work(on(db)))
        return { query: on(client), transaction, close: () => client.close() }
      }),
    },
    orms: {
      ...prismaOver(
        '@libsql/client, 0.18',
        'sqlite',
        ({ path }) => new PrismaLibSql({ url: `file:${path}` }),
      ),
      ...knexAndObjection('libsql', ({ path }) => ({
        client: KnexOverLibsql,
        connection: { filename: path },
        useNullAsDefault: true,
      })),
      Drizzle: [
        '@libsql/client, 0.18',
        ({ path }, db = createClient({ url: `file:${path}` })) =>
          drizzle(drizzleLibsql(db), () => db.close(), 'run'),
      ],
      ...typeorms('libsql', ({ path }) => ({
        type: 'better-sqlite3',
        driver: Libsql,
        database: path,
        timeout: 0,
      })),
      ...kyselys(
        'libsql',
        (lib, { path }) => new lib.SqliteDialect({ database: new Libsql(path) }),
      ),
      ...byMajor('MikroORM', MAJORS.mikroSqlite, (lib) => [
        'libsql',
        ({ path }) => mikroOrm(lib, { dbName: path }),
      ]),
    },
  },
}
