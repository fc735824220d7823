import { join } from 'node:path'
import { createClient } from '@libsql/client'
import { PrismaLibSql } from '@prisma/adapter-libsql'
import { sql } from 'drizzle-orm'
import { drizzle } from 'drizzle-orm/libsql'
import Database from 'libsql'
import t from 'tap'
import { BUSY, check, CONFLICT, DATA, prismaFor, WRONG } from './helpers/stores.js'

const path = join(t.testdir(), 'test.db')
const [client, plain] = [createClient({ url: `file:${path}` }), new Database(path)]
t.teardown(() => (client.close(), plain.close()))
await client.executeMultiple(`
  create table users (email text primary key, age int not null default 1 constraint adult check (age > 0));
  create table orders (email text references users on delete restrict);
  create table guarded (email text);
  create trigger guard before insert on guarded begin select raise(abort, 'S3CR3T'); end;
  create trigger mimic before insert on guarded when new.email = 'a'
    begin select raise(abort, 'CHECK constraint failed: S3CR3T'); end;
  create virtual table notes using fts5(body)`)
for (const table of ['users', 'orders'])
  await client.execute(`insert into ${table} (email) values (?)`, [DATA])

const prisma = new (prismaFor('sqlite').PrismaClient)({
  adapter: new PrismaLibSql({ url: `file:${path}` }),
})
t.teardown(() => prisma.$disconnect())

const CLIENTS = {
  Prisma: (before, value, after) => prisma.$queryRawUnsafe(`${before}?${after}`, value),
  '@libsql/client': (before, value, after) => client.execute(`${before}?${after}`, [value]),
  libsql: (before, value, after) => {
    const statement = plain.prepare(`${before}?${after}`)
    return before.startsWith('select') ? statement.get(value) : statement.run(value)
  },
  Drizzle: (before, value, after) =>
    drizzle(client).run(sql`${sql.raw(before)}${value}${sql.raw(after)}`),
}

const CASES = [
  [
    'insert into users (email) values (',
    DATA,
    ')',
    CONFLICT,
    /UNIQUE constraint failed: users.email/,
  ],
  ['insert into orders values (', `x${DATA}`, ')', CONFLICT, /FOREIGN KEY constraint failed/],
  ['delete from users where email = ', DATA, '', CONFLICT, /FOREIGN KEY constraint failed/],
  [
    'insert into users values (',
    `x${DATA}`,
    ', null)',
    WRONG,
    /NOT NULL constraint failed: users.age/,
  ],
  ['insert into users values (', `x${DATA}`, ', 0)', WRONG, /CHECK constraint failed: adult/],
  ['insert into guarded values (', DATA, ')', WRONG, /trigger/],
  ['insert into guarded values (', 'a', ')', WRONG, /trigger/],
  ['select * from missing where a = ', DATA, '', WRONG, /no such table: missing/],
  ['select users.nope from users where email = ', DATA, '', WRONG, /no such column: users.nope/],
  ['select * from notes where notes match ', 'S3CR3T:x', '', WRONG, /no such column/],
  ['select * from notes where notes match ', '(a) S3CR3T', '', WRONG, /syntax error/],
  ['select json_extract(1, ', `x${DATA}: no such table: marker`, ')', WRONG, /JSON path/],
]

for (const [name, query] of Object.entries(CLIENTS)) {
  t.test(name, async (t) => {
    for (const [before, value, after, answer, names] of CASES) {
      await check(t, () => query(before, value, after), answer, names)
    }
  })
}

t.test('a locked or read-only database is busy', async (t) => {
  const [holder, writer] = [new Database(path), new Database(path)]
  t.teardown(() => (holder.close(), writer.close()))
  holder.exec('begin exclusive')
  await check(t, () => writer.exec('delete from notes'), BUSY, /database is locked/)
  holder.exec('rollback; pragma query_only = 1')
  await check(t, () => holder.exec('delete from orders'), BUSY, /readonly database/)
})
