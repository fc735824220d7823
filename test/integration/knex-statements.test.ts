import { join } from 'node:path'
import knex from 'knex'
import t from 'tap'
import { SECRET } from '../helpers/app.js'
import { KnexOverLibsql } from './helpers/orms.js'
import { needs, startMariaDb, startPostgres } from './helpers/servers.js'
import { check, DATA, WRONG } from './helpers/stores.js'

needs(t, 'initdb')
needs(t, 'mariadbd')

const filename = join(t.testdir(), 'test.db')
const CLIENTS = {
  PostgreSQL: knex({ client: 'pg', connection: await startPostgres(t) }),
  MariaDB: knex({ client: 'mysql2', connection: await startMariaDb(t) }),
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
  // The quoting of these is in doubt.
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
