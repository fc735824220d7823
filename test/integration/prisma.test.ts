import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { PrismaLibSql } from '@prisma/adapter-libsql'
import { PrismaPg } from '@prisma/adapter-pg'
import t from 'tap'
import { httpErrors } from '../../index.js'
import { caught, fail, SECRET } from '../helpers/app.js'
import { needs, startPostgres } from './helpers/servers.js'
import {
  check,
  DATA,
  DOWN,
  NOT_FOUND,
  options,
  prismaFor,
  TIMEOUT,
  WRONG,
} from './helpers/stores.js'

needs(t, 'initdb')
// Prisma reads this as it loads.
process.env.FORCE_COLOR = '1'
delete process.env.NO_COLOR
const at = await startPostgres(t)

function open(t, more = {}, settings = {}) {
  const adapter = new PrismaPg({ ...at, ...settings })
  const prisma = new (prismaFor('postgresql').PrismaClient)({ adapter, ...more })
  t.teardown(() => prisma.$disconnect())
  return prisma
}

const prisma = open(t)
await prisma.$executeRaw`create table users (email text primary key, age int, ref text)`
await prisma.$executeRaw`create table orders (id serial primary key, email text references users)`

t.test('a transaction that has ended is a bug, unless it ran out of time', async (t) => {
  let ended
  await prisma.$transaction(async (inner) => void (ended = inner))
  const committed = await check(t, () => ended.users.count(), WRONG, /committed transaction/)
  await caught(() => prisma.$transaction(async (inner) => ((ended = inner), null.x)))
  const undone = await check(t, () => ended.users.count(), WRONG, /was rolled back/)
  const slow = async (inner) => (await sleep(100), inner.users.count())
  const late = await check(t, () => prisma.$transaction(slow, { timeout: 20 }), TIMEOUT, /expired/)
  t.strictSame(
    [committed, undone, late].map(({ line }) => line.origin),
    ['bug', 'bug', 'dependency'],
  )
})

t.test('a transaction that gets no connection has met an exhausted pool', async (t) => {
  const one = open(t, {}, { max: 1 })
  const second = () => one.$transaction(async () => undefined, { maxWait: 50 })
  await check(t, () => one.$transaction(second, { maxWait: 20_000 }), DOWN, /Unable to start/)
})

t.test(
  'a call that Prisma refuses is logged with its names, with colours or without',
  async (t) => {
    const cases = [
      [{ where: { emial: DATA } }, /: Unknown argument `emial`\. Did you mean `email`\?/],
      [{ select: { nope: true } }, /: Unknown field `nope` for select statement on model `users`/],
      [{ where: { age: DATA } }, /: Argument `age`: Invalid value provided\. Expected Int/],
      [{ orderBy: { age: DATA } }, /: Invalid value for argument `age`\. Expected SortOrder/],
      [{ take: 1.5e30 }, /: Unable to fit value \? into a 64-bit signed integer for field `take`$/],
    ]
    const pretty = open(t, { errorFormat: 'pretty' })
    t.match((await caught(() => pretty.users.findMany(cases[0][0]))).message, '\u001b[')
    for (const [given, reason] of cases) {
      for (const { users } of [prisma, pretty]) {
        const { line } = await check(t, () => users.findMany(given), WRONG, /findMany/)
        t.match(line.msg, reason)
        t.equal(line.origin, 'bug')
      }
    }
  },
)

t.test('a megabyte that looks like the start of a colour is read as any other text', async (t) => {
  const at = `\u009b${';#'.repeat(500_000)}${SECRET}`
  for (const { events } of [prisma, open(t, { errorFormat: 'pretty' })]) {
    const call = () => events.findMany({ where: { at } })
    await check(t, call, WRONG, /: Invalid value for argument `at`/)
  }
})

t.test('a reason after a long call is logged, and one that begins in the cut is not', async (t) => {
  const long = `${'word '.repeat(2000)}${SECRET}`
  const after = () => prisma.users.findMany({ where: { email: long, emial: DATA } })
  await check(t, after, WRONG, /: Unknown argument `emial`/)
  for (const at of [long, `${long}\n\n${SECRET}`]) {
    const call = () => prisma.events.findMany({ where: { [at]: 1 } })
    const { line } = await check(t, call, WRONG, /findMany/)
    t.match(line.msg, /findMany\(\)$/)
  }
})

t.test('a reason that names the type of each of 520 values is logged by its start', async (t) => {
  for (const { users } of [prisma, open(t, { errorFormat: 'pretty' })]) {
    const call = () => users.findMany({ where: { age: { in: Array(520).fill(DATA) } } })
    await check(
      t,
      call,
      WRONG,
      /: Argument `in`: Invalid value provided\. Expected Int.*\(String, …/,
    )
  }
})

t.test('such a call is a bug only in the log, so the app may still answer it', async (t) => {
  const cause = await caught(() => prisma.users.findMany({ where: { age: SECRET } }))
  const statusMap = { PrismaClientValidationError: 'BAD_REQUEST' }
  const mapped = await fail(t, cause, { options: { ...options, statusMap } })
  t.strictSame([mapped.status, mapped.line.level], [400, 30])
  t.equal((await fail(t, httpErrors.badGateway({ cause }))).line.origin, 'bug')
})

t.test('a record that a nested write misses is named by its own model', async (t) => {
  const order = { data: { user: { connect: { email: DATA } } } }
  await check(t, () => prisma.orders.create(order), NOT_FOUND, /"model":"users","relation":/)
  const user = { data: { email: DATA, orders: { connect: [{ id: 9 }] } } }
  await check(t, () => prisma.users.create(user), NOT_FOUND, /No record/)
})

t.test("a RAISE that starts as the engine's own words do is withheld", async (t) => {
  const raise = `do $$ begin raise 'invalid coupon ${SECRET}'; end $$`
  await check(t, () => prisma.$executeRawUnsafe(raise), WRONG, /A function raised/)
})

t.test('a constraint that SQLite checks at the commit is a conflict too', async (t) => {
  const url = `file:${join(t.testdir(), 'test.db')}`
  const [holder, waiter] = [url, url].map(
    () => new (prismaFor('sqlite').PrismaClient)({ adapter: new PrismaLibSql({ url }) }),
  )
  t.teardown(() => Promise.all([holder.$disconnect(), waiter.$disconnect()]))
  await holder.$executeRaw`create table users (email text primary key)`
  await holder.$executeRaw`create table orders (email text references users deferrable initially deferred)`
  const orphan = (inner) => inner.$executeRaw`insert into orders values (${DATA})`
  const { status, line } = await fail(t, await caught(() => waiter.$transaction(orphan)), {
    options,
  })
  t.strictSame([status, line.msg], [409, 'FOREIGN KEY constraint failed'])
})

t.test("the guide's `messages` give a duplicate its old wording", async (t) => {
  const create = () => prisma.users.create({ data: { email: 'ann' } })
  await create()
  const messages = { P2002: 'That email is taken.' }
  const { body } = await fail(t, await caught(create), { options: { ...options, messages } })
  t.strictSame([body.statusCode, body.code, body.message], [409, 'CONFLICT', messages.P2002])
})
