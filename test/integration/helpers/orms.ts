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
import { Model } from 'objection'
import pg from 'pg'
import { Sequelize } from 'sequelize'
import { DataSource } from 'typeorm'
import { DATA, prismaFor } from './stores.js'

const load = createRequire(import.meta.url)

// Every client has a pool of one connection, and waits this long for it.
const WAIT = 1500
const ignore = () => undefined

// A client is `{ query, transaction, close }`. A query's `?`, if it has one, stands for DATA.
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
  const on = (db) => (text, call) =>
    byModel && call
      ? call(db)
      : db.$executeRawUnsafe(provider === 'postgresql' ? numbered(text) : text, ...valuesFor(text))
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

class Users extends Model {
  static tableName = 'users'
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
  const inModel = (db) => (text) => Users.query(db).runBefore(() => raw(db)(text))
  return { Knex: [driver, (at) => open(at, raw)], Objection: [driver, (at) => open(at, inModel)] }
}

function sequelize(dialect, at) {
  const pool = { max: 1, acquire: WAIT }
  const settings = { ...at, dialect, username: at.user, logging: false, pool, retry: { max: 0 } }
  const client = new Sequelize(settings)
  const on = (transaction) => (text) =>
    client.query(text, { replacements: valuesFor(text), transaction })
  return {
    query: on(undefined),
    transaction: (work) => client.transaction((transaction) => work(on(transaction))),
    close: () => client.close(),
  }
}

async function typeorm(settings, spell = (text) => text) {
  const client = await new DataSource({ ...settings, username: settings.user }).initialize()
  const on = (db) => (text) => db.query(spell(text), valuesFor(text))
  return {
    query: on(client),
    transaction: (work) => client.transaction((db) => work(on(db))),
    close: () => client.destroy(),
  }
}

function kyselyOver(dialect) {
  const client = new kysely.Kysely({ dialect })
  const on = (db) => (text) => template(kysely.sql, text).execute(db)
  return {
    query: on(client),
    transaction: (work) => client.transaction().execute((db) => work(on(db))),
    close: () => client.destroy(),
  }
}

async function mikroOrm({ path }) {
  const discovery = { warnWhenNoEntities: false }
  const settings = { dbName: path, discovery, ensureDatabase: false, logger: ignore }
  const client = await load('@mikro-orm/libsql').MikroORM.init(settings)
  return {
    query: (text) => client.em.fork().execute(text, valuesFor(text)),
    close: () => client.close(),
  }
}

/** libsql has better-sqlite3's interface, so an ORM that expects that one takes it too. */
class KnexOverLibsql extends load('knex/lib/dialects/better-sqlite3/index.js') {
  _driver() {
    return Libsql
  }
}

/** By engine: its bare drivers, and each ORM with the driver that it runs on. */
export const ENGINES = {
  PostgreSQL: {
    drivers: { pg: (at) => ofPool(pgPool(at), 'connect', numbered) },
    orms: {
      ...prismaOver('pg', 'postgresql', (at) => new PrismaPg(pgSettings(at))),
      ...knexAndObjection('pg', (connection) => ({ client: 'pg', connection })),
      Drizzle: ['pg', (at, pool = pgPool(at)) => drizzle(drizzlePg(pool), () => pool.end())],
      Sequelize: ['pg', (at) => sequelize('postgres', at)],
      TypeORM: [
        'pg',
        (at) => typeorm({ ...at, type: 'postgres', extra: pgSettings({}) }, numbered),
      ],
      Kysely: ['pg', (at) => kyselyOver(new kysely.PostgresDialect({ pool: pgPool(at) }))],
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
      TypeORM: ['mysql2', (at) => typeorm({ ...at, type: 'mariadb', extra: ONE_MYSQL2 })],
      Kysely: ['mysql2', (at) => kyselyOver(new kysely.MysqlDialect({ pool: mysqlPool(at) }))],
    },
  },
  SQLite: {
    drivers: {
      libsql: ({ path }, db = new Libsql(path)) => ({
        query: async (text) => db.prepare(text).run(valuesFor(text)),
        close: () => db.close(),
      }),
      '@libsql/client': ({ path }, db = createClient({ url: `file:${path}` })) => ({
        query: (text) => db.execute(text, valuesFor(text)),
        close: () => db.close(),
      }),
    },
    orms: {
      ...prismaOver(
        '@libsql/client',
        'sqlite',
        ({ path }) => new PrismaLibSql({ url: `file:${path}` }),
      ),
      ...knexAndObjection('libsql', ({ path }) => ({
        client: KnexOverLibsql,
        connection: { filename: path },
        useNullAsDefault: true,
      })),
      Drizzle: [
        '@libsql/client',
        ({ path }, db = createClient({ url: `file:${path}` })) =>
          drizzle(drizzleLibsql(db), () => db.close(), 'run'),
      ],
      TypeORM: [
        'libsql',
        ({ path }) =>
          typeorm({ type: 'better-sqlite3', driver: Libsql, database: path, timeout: 0 }),
      ],
      Kysely: [
        'libsql',
        ({ path }) => kyselyOver(new kysely.SqliteDialect({ database: new Libsql(path) })),
      ],
      MikroORM: ['libsql', mikroOrm],
    },
  },
}
