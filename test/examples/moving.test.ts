import { createServer } from 'node:net'
import { PGlite } from '@electric-sql/pglite'
import jwt from '@fastify/jwt'
import pg from 'pg'
import t from 'tap'
import { logFailures } from '../../examples/recipes/duplicate-ids.js'
import { keptAnswers } from '../../examples/recipes/kept-answers.js'
import { requireUser } from '../../examples/recipes/sign-in.js'
import { httpErrors } from '../../index.js'
import { database } from '../../lib/database/index.js'
import { ask, build, buildPlain, caught, EMPTY_VALUES, fail, run } from '../helpers/app.js'
import { closedPort, listen } from '../helpers/sockets.js'

const db = await PGlite.create()
t.teardown(() => db.close())
await db.exec(`create table users (id serial primary key, name text unique);
  insert into users values (1, 'ann')`)
const options = { ownErrors: [], translators: [database] }

const hangsUp = createServer((socket) => socket.once('data', () => socket.end()))
const ports = [await closedPort(), await listen(t, hangsUp)]
const pools = ports.map((port) => new pg.Pool({ host: '127.0.0.1', port, user: 'app' }))
const lookupIn = (store) => async (id) =>
  (await store.query('select * from users where id = $1', [id])).rows[0]

async function asking(built, findUser) {
  await built.app.register(jwt, { secret: 'a-secret-for-tests' })
  built.app.get('/', { onRequest: requireUser(findUser) }, ({ user }) => user)
  return (token) => {
    const text = typeof token === 'object' ? built.app.jwt.sign(token) : token
    return ask(built, { url: '/', headers: text ? { authorization: `Bearer ${text}` } : {} })
  }
}

t.test('the auth catch gives one wording for every bad token and unknown user', async (t) => {
  const [alone, ours] = [
    await asking(buildPlain(t), lookupIn(db)),
    await asking(await build(t, options), lookupIn(db)),
  ]
  t.strictSame((await ours({ sub: '1' })).body, { id: 1, name: 'ann' })
  for (const [token, reason] of [
    [undefined, /No Authorization was found/],
    ['a.b.c', /token/],
    [{ sub: '1', exp: 1 }, /expired/],
    [{ sub: '2' }, /No such user/],
  ]) {
    const [was, is] = [await alone(token), await ours(token)]
    t.strictSame([was.status, was.body.message], [401, 'Sign in.'])
    t.strictSame(
      [is.status, is.body.code, is.body.message, is.line.level],
      [401, 'UNAUTHORIZED', 'Sign in.', 30],
    )
    t.match(is.line.err.cause.message, reason)
  }
})

t.test('and signs nobody out when the database is down', async (t) => {
  for (const pool of pools) {
    const was = await (await asking(buildPlain(t), lookupIn(pool)))({ sub: '1' })
    const is = await (await asking(await build(t, options), lookupIn(pool)))({ sub: '1' })
    t.strictSame(
      [was.status, is.status, is.body.code, is.body.retryable, is.line.level],
      [401, 503, 'DATABASE_CONNECTION_FAILED', true, 50],
    )
  }
})

t.test('and lets nobody in, whatever the lookup throws', async (t) => {
  const bug = await caught(() => null.id)
  for (const thrown of [...EMPTY_VALUES, bug]) {
    const ours = await asking(await build(t, options), () => Promise.reject(thrown))
    const { status, line } = await ours({ sub: '1' })
    t.strictSame([status, line.level], [401, thrown === bug ? 40 : 30])
  }
})

t.test('statusMap and messages keep a status, a code and a wording', async (t) => {
  const settings = { options: { ...options, ...keptAnswers } }
  const route = { schema: { querystring: { type: 'object', required: ['n'] } } }
  const told = ({ body, line }) => [body.statusCode, body.code, body.message, line.isOperational]
  const invalid = await run(t, () => ({}), { ...settings, route })
  t.strictSame(told(invalid), [422, 'VALIDATION_ERROR', 'Check the form.', true])
  t.equal(invalid.body.details.issues[0].path, '/n')
  for (const work of [() => null.id, () => db.query('selec'), () => Promise.reject(new Error('m'))])
    t.strictSame(told(await run(t, work, settings)), [
      500,
      'SERVER_ERROR',
      'Something went wrong.',
      false,
    ])
})

t.test("each way to change a catch block does what the guide's table says", async (t) => {
  const cause = await caught(() => db.query("insert into users values (2, 'ann')"))
  const words = 'Cannot save the order.'
  const cases = [
    [cause, 409, false, false],
    [new Error(words, { cause }), 409, false, true],
    [httpErrors.internalServerError(words, { cause, expose: true }), 500, true, true],
  ]
  for (const [error, ...expected] of cases) {
    const { status, wire, log } = await fail(t, error, { options })
    t.strictSame([status, wire.includes(words), log.includes(words)], expected)
  }
})

t.test('logFailures raises the duplicate key of a sequence that has fallen behind', async (t) => {
  const behind = await caught(() => db.query("insert into users (name) values ('bob')"))
  const taken = await caught(() => db.query("insert into users values (9, 'ann')"))
  const levels = []
  for (const error of [behind, new Error('m', { cause: behind }), taken])
    levels.push((await fail(t, error, { options: { ...options, logFailures } })).line.level)
  t.strictSame(levels, [50, 50, 30])
  t.equal((await fail(t, behind, { options })).line.level, 30)
})
