import { PGlite } from '@electric-sql/pglite'
import createError from 'http-errors'
import Joi from 'joi'
import t from 'tap'
import { z } from 'zod'
import { httpErrors } from '../../index.js'
import { database } from '../../lib/database/index.js'
import { ask, buildPlain, caught, fail, POST, run, SECRET } from '../helpers/app.js'

const db = await PGlite.create()
t.teardown(() => db.close())
await db.exec(`create table seats (name text unique); insert into seats values ('${SECRET}')`)

const closed = { ownErrors: [], translators: [database] }
const WAYS = {
  statusCode: (error, statusCode) => Object.assign(error, { statusCode }),
  status: (error, status) => Object.assign(error, { status }),
  'http-errors': (error, status) => createError(status, error),
  reply: (error, status, reply) => (reply.code(status), error),
}
const failing = (make, way, status) => async (_request, reply) => {
  throw way(await caught(make), status, reply)
}

async function plainStatus(t, handler) {
  const built = buildPlain(t)
  built.app.get('/', handler)
  return (await ask(built)).status
}

t.test("a validator's issues go with a chosen 4xx, but not with a 401 or 403", async (t) => {
  const validators = [
    () => z.object({ age: z.number() }).parse({ age: SECRET }),
    () => Joi.object({ age: Joi.number() }).validateAsync({ age: SECRET }),
  ]
  const cases = [
    [422, 'VALIDATION_ERROR', '/age'],
    [429, 'VALIDATION_ERROR', '/age'],
    [401, 'UNAUTHORIZED', undefined],
    [403, 'FORBIDDEN', undefined],
  ]
  for (const make of validators) {
    for (const [name, way] of Object.entries(WAYS)) {
      for (const [status, code, path] of cases) {
        const handler = failing(make, way, status)
        t.equal(await plainStatus(t, handler), status)
        for (const options of [{}, closed]) {
          const { body, wire } = await run(t, handler, { options, ...POST })
          const seen = [body.statusCode, body.code, body.details?.issues[0].path, body.retryable]
          t.strictSame([...seen, wire.includes(SECRET)], [status, code, path, false, false], name)
        }
      }
    }
  }
  const options = { statusMap: { VALIDATION_ERROR: 400 } }
  const mapped = await run(t, failing(validators[0], WAYS.statusCode, 422), { options })
  t.equal(mapped.status, 400, 'a mapping wins')
  t.equal((await run(t, failing(validators[0], WAYS.reply, 503))).status, 400, 'a 5xx is not kept')
})

const badUuid = () => db.query('select $1::text::uuid', [SECRET])
const duplicate = () => db.query('insert into seats values ($1)', [SECRET])

t.test("with ownErrors, a 4xx on a driver's error is kept, and its text is not sent", async (t) => {
  for (const [make, status, message] of [
    [badUuid, 400, 'Bad Request'],
    [duplicate, 422, 'Unprocessable Entity'],
    [duplicate, 429, 'Too Many Requests'],
  ]) {
    for (const [name, way] of Object.entries(WAYS)) {
      const handler = failing(make, way, status)
      const { body, line, log } = await run(t, handler, { options: closed, ...POST })
      t.strictSame(
        [await plainStatus(t, handler), body.statusCode, body.message, body.retryable, line.notes],
        [status, status, message, false, undefined],
        name,
      )
      t.match(line.msg, /invalid input syntax|duplicate key/)
      t.notMatch(log, SECRET)
    }
  }
  const answer = async (status, more) =>
    (await run(t, failing(duplicate, WAYS.statusCode, status), { options: { ...closed, ...more } }))
      .status
  t.strictSame([await answer(401), await answer(503)], [409, 409], 'but not a 401 or a 5xx')
  t.equal(await answer(422, { statusMap: { 23505: 'GONE' } }), 410, 'and a mapping wins')
})

t.test('a status that may have come with the error over HTTP is not kept', async (t) => {
  // No client in particular: each has one of the signs that the manual lists.
  class GatewayError extends Error {
    status = 404
  }
  const { code, severity } = await caught(duplicate)
  const cases = [
    [{ code, hint: null }, 409],
    [{ code, severity, headers: { date: new Date().toUTCString() } }, 409],
    [{ query: 'select 1', params: [] }, 500],
  ]
  for (const [fields, status] of cases)
    t.equal(
      (await fail(t, Object.assign(new GatewayError('m'), fields), { options: closed })).status,
      status,
    )
})

t.test(
  'the note on an unlisted class that repeats its cause gives advice that works',
  async (t) => {
    class SeatError extends Error {}
    const cause = await caught(duplicate)
    const answer = (error, ownErrors) =>
      run(
        t,
        failing(() => Promise.reject(error), WAYS.reply, 409),
        { options: { ownErrors } },
      )
    const repeating = () => new SeatError(`Taken: ${cause.message}`, { cause })
    t.strictSame((await answer(repeating(), [])).line.notes, [
      "message was not sent: it repeats the private message of a cause. To send it, throw a class that ownErrors names. Then leave the cause's out of it, or set expose: true",
    ])
    for (const error of [
      new SeatError('Taken', { cause }),
      Object.assign(repeating(), { expose: true }),
    ])
      t.equal((await answer(error, [SeatError])).body.message, error.message)
  },
)

t.test("an outer wrapper keeps its words when two repeat a cause's long message", async (t) => {
  const cause = await caught(() => db.query(`select $1::text::uuid`, [SECRET]))
  const long = httpErrors.conflict(`${'column, '.repeat(30)}${cause.message}`, { cause })
  const inner = new Error(`Cannot save: ${long.message}`, { cause: long })
  const { line, log } = await fail(t, new Error(`${inner.message} (batch 17)`, { cause: inner }))
  t.match(line.msg, /^Cannot save: column, .* for type uuid: "\?" \(batch 17\)$/)
  t.notMatch(log, SECRET)
})
