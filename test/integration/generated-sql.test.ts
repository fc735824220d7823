import knex from 'knex'
import Libsql from 'libsql'
import mysql from 'mysql2/promise'
import pg from 'pg'
import t from 'tap'
import { ask, build, caught } from '../helpers/app.js'
import { fc } from '../helpers/random.js'
import {
  MARKERS,
  passwords,
  quoted,
  raised,
  statements,
  unbindable,
} from './helpers/generated-sql.js'
import { KnexOverLibsql } from './helpers/orms.js'
import { needs, startMariaDb, startPostgres } from './helpers/servers.js'
import { options } from './helpers/stores.js'

needs(t, 'initdb')
needs(t, 'mariadbd')

const SETTINGS = { seed: 1, numRuns: 150 }
const TABLE = "create table items (n int primary key, a text);insert into items values (1, 'a')"

const [postgresAt, mysqlAt] = [await startPostgres(t), await startMariaDb(t)]
const [postgres, mariadb] = [new pg.Pool(postgresAt), mysql.createPool(mysqlAt)]
const sqlite = new Libsql(':memory:')
t.teardown(() => Promise.all([postgres.end(), mariadb.end(), sqlite.close()]))

const pool = { min: 1, max: 1 }
const inMemory = { connection: { filename: ':memory:' }, useNullAsDefault: true }

/** `raise` has the engine raise these words, by way of `query`. */
const ENGINES = {
  PostgreSQL: {
    db: knex({ client: 'pg', connection: postgresAt, pool }),
    driver: (sql, values) => postgres.query(sql, values),
    setUp: `create function refuse(words text) returns int language plpgsql as
      $$ begin raise exception '%', words using detail = words; end $$`,
    raise: (query, words) => query('select refuse(?)', [words]),
  },
  MySQL: {
    db: knex({ client: 'mysql2', connection: mysqlAt, pool }),
    driver: (sql, values) => mariadb.query(sql, values),
    setUp: "create procedure refuse(words text) signal sqlstate '45000' set message_text = words",
    raise: (query, words) => query('call refuse(?)', [words]),
  },
  SQLite: {
    db: knex({ client: KnexOverLibsql, ...inMemory, pool }),
    driver: async (sql, values = []) => {
      const statement = sqlite.prepare(sql)
      return statement.reader ? statement.all(values) : statement.run(values)
    },
    async raise(query, words) {
      await query('drop trigger if exists refuse')
      const body = `select raise(abort, ${quoted(words.replaceAll('?', ''))})`
      await query(`create trigger refuse before delete on items begin ${body}; end`)
      await query('delete from items where n = ?', [1])
    },
  },
}
for (const { db, driver, setUp } of Object.values(ENGINES)) {
  t.teardown(() => db.destroy())
  for (const sql of TABLE.split(';').concat(setUp ?? [])) await driver(sql)
}
for (const sql of TABLE.split(';')) await ENGINES.SQLite.db.raw(sql)

let thrown
const apps = [await build(t, options), await build(t)]
for (const { app } of apps) app.get('/', () => Promise.reject(thrown))

/** Throws the error alone and in a wrapper that repeats it, with `database` and without. */
async function lineOf(error) {
  const wrapper = new Error(`Lookup failed: ${error.message}`, { cause: error })
  const results = []
  for (thrown of [error, wrapper]) for (const built of apps) results.push(await ask(built))
  const leak = results.find(({ wire, log }) => MARKERS.test(wire + log))
  if (leak) throw new Error(`${error.message}\nis logged as\n${leak.log}`)
  return results[0].line
}

/** mysql2 fills in a `?` inside quotes, so the server may run a value as SQL and miss a name in it. */
const namesAValue = ({ errno, sqlMessage }) => errno === 1054 && MARKERS.test(sqlMessage)

function holds(t, title, arbitrary, predicate) {
  return t.resolves(fc.assert(fc.asyncProperty(arbitrary, predicate), SETTINGS), title)
}

for (const [engine, { db, driver, raise }] of Object.entries(ENGINES)) {
  const ways = {
    'with Knex': (sql, values = []) => db.raw(sql, values),
    'without Knex': (sql, values = []) => {
      const native = db.raw(sql, values).toSQL().toNative()
      return driver(native.sql, native.bindings)
    },
  }
  for (const [way, query] of Object.entries(ways)) {
    t.test(`${engine}, ${way}`, async (t) => {
      const logsNoValue = async ([sql, values]) => {
        const error = await query(sql, values).then(
          () => undefined,
          (error) => error,
        )
        fc.pre(error !== undefined && !namesAValue(error))
        await lineOf(error)
      }
      await holds(t, 'no value of a statement is logged', statements(engine), logsNoValue)
      await holds(t, 'nor is a password', passwords, logsNoValue)
      if (engine === 'SQLite')
        await holds(t, 'nor one that cannot be bound', unbindable, logsNoValue)
      await holds(t, 'nor raised words, and only Knex has a statement', raised, async (words) => {
        const { err } = await lineOf(await caught(() => raise(query, words)))
        return /^(?:select|call|delete) /.test(err.statement) === (way === 'with Knex')
      })
    })
  }
}
