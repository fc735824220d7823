import { createServer } from 'node:net'
import { setImmediate } from 'node:timers/promises'
import { PGlite } from '@electric-sql/pglite'
import jwt from '@fastify/jwt'
import pg from 'pg'
import t from 'tap'
import { logFailures } from '../../examples/recipes/duplicate-ids.js'
import { keptAnswers } from '../../examples/recipes/kept-answers.js'
import { sendFailure, sendRefusal } from '../../examples/recipes/own-replies.js'
import { requireUser } from '../../examples/recipes/sign-in.js'
import { httpErrors } from '../../index.js'
import { database } from '../../lib/database/index.js'
import { ask, build, buildPlain, caught, EMPTY_VALUES, fail, run, SECRET } from '../helpers/app.js'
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

t.test('without `database`, that outage is another 5xx', async (t) => {
  const statuses = []
  for (const pool of pools) {
    const ours = await asking(await build(t, { ownErrors: [] }), lookupIn(pool))
    statuses.push((await ours({ sub: '1' })).status)
  }
  t.strictSame(statuses, [502, 500])
})

t.test('the outage is seen only if every catch on the way passes it as the cause', async (t) => {
  const rethrow = (error, errorOptions) => {
    throw new Error(`Lookup failed: ${error.message}`, errorOptions)
  }
  for (const [onError, ...expected] of [
    [(cause) => rethrow(cause, { cause }), 503, 50],
    [(cause) => rethrow(cause), 401, 30],
    [() => false, 401, 30],
  ]) {
    const findUser = (id) => lookupIn(pools[0])(id).catch(onError)
    const was = await (await asking(buildPlain(t), findUser))({ sub: '1' })
    const is = await (await asking(await build(t, options), findUser))({ sub: '1' })
    t.strictSame([was.status, is.status, is.line.level], [401, ...expected])
  }
})

t.test('the auth catch lets nobody in, whatever the lookup throws', async (t) => {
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

t.test("`messages` replaces a catch block's words, even exposed ones", async (t) => {
  const exposed = httpErrors.internalServerError('Cannot save the order.', { expose: true })
  const { body } = await fail(t, exposed, { options: keptAnswers })
  t.equal(body.message, 'Something went wrong.')
  const messages = { UNAUTHORIZED: 'No entry.' }
  const ours = await asking(await build(t, { messages }), lookupIn(db))
  t.equal((await ours()).body.message, 'No entry.')
})

const byHand = (statusCode) => (reply, error) =>
  reply.code(statusCode).send({ success: false, error })

/** Asks a route whose hook catches `thrown` and answers with `send`. */
async function catching(built, send, thrown) {
  let wasReached = false
  built.app.addHook('onSend', () => setImmediate())
  const onRequest = (_request, reply) =>
    Promise.reject(thrown).catch((cause) => send(reply, 'Our words.', cause))
  built.app.get('/', { onRequest }, () => (wasReached = true))
  return { ...(await ask(built)), wasReached }
}

const withMessages = {
  ...options,
  ...keptAnswers,
  messages: { ...keptAnswers.messages, UNAUTHORIZED: 'No entry.' },
}

t.test('a catch block that keeps its 500 answers as before, and has one clean line', async (t) => {
  const duplicate = await caught(() => db.query('insert into users values (1, $1)', [SECRET]))
  const outage = await caught(() => lookupIn(pools[0])(1))
  for (const thrown of [duplicate, outage, await caught(() => null.id), ...EMPTY_VALUES]) {
    const was = await catching(buildPlain(t), byHand(500), thrown)
    const is = await catching(await build(t, withMessages), sendFailure, thrown)
    t.strictSame([is.status, is.body, is.wasReached], [was.status, was.body, false])
    t.strictSame(Object.keys(is.headers), Object.keys(was.headers))
    t.strictSame(
      is.lines.map(({ level, statusCode, msg, err }) => [level, statusCode, msg, err.cause?.code]),
      [[50, 500, 'Our words.', thrown?.code]],
    )
    t.notMatch(is.log, SECRET)
  }
})

t.test('an auth catch that keeps its 401 answers as before, but for an outage', async (t) => {
  const bug = await caught(() => null.id)
  for (const thrown of [new Error('No such user'), bug, ...EMPTY_VALUES]) {
    const was = await catching(buildPlain(t), byHand(401), thrown)
    const is = await catching(await build(t, withMessages), sendRefusal, thrown)
    t.strictSame([is.status, is.body, is.wasReached], [was.status, was.body, false])
    t.strictSame(
      is.lines.map(({ level, statusCode }) => [level, statusCode]),
      [[thrown === bug ? 40 : 30, 401]],
    )
  }
  for (const pool of pools) {
    const outage = await caught(() => lookupIn(pool)(1))
    const is = await catching(await build(t, withMessages), sendRefusal, outage)
    t.strictSame(
      [is.status, is.body, is.line.level, is.wasReached],
      [503, { success: false, error: 'Service Unavailable' }, 50, false],
    )
  }
})

t.test("`notFound: false` leaves the query in Fastify's line, unless you answer", async (t) => {
  const url = `/nope?token=${SECRET}`
  const own = await build(t, { notFound: false })
  own.app.setNotFoundHandler((_request, reply) => reply.code(404).send({}))
  const apps = [buildPlain(t), await build(t, { notFound: false }), own, await build(t)]
  const leaks = []
  for (const built of apps) leaks.push((await ask(built, url)).log.includes(SECRET))
  t.strictSame(leaks, [true, true, false, false])
})

t.test('a logger at `warn` has a line for a 4xx only if `logFailures` raises it', async (t) => {
  const raised = ({ statusCode }) => (statusCode < 500 ? 'warn' : undefined)
  const server = { logger: { level: 'warn' } }
  for (const [logFailures, ...expected] of [
    [undefined, [], [50]],
    [raised, [40], [50]],
  ]) {
    const levels = []
    for (const error of [httpErrors.tooManyRequests(), new Error('m')]) {
      const { lines } = await fail(t, error, { options: { logFailures }, server })
      levels.push(lines.map(({ level }) => level))
    }
    t.strictSame(levels, expected)
  }
})
