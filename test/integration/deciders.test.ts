import assert from 'node:assert'
import { readFile } from 'node:fs/promises'
import Boom from '@hapi/boom'
import axios from 'axios'
import fc from 'fast-check'
import got from 'got'
import createError from 'http-errors'
import pg from 'pg'
import { Sequelize } from 'sequelize'
import t from 'tap'
import { adapter, httpErrors } from '../../index.js'
import { database } from '../../lib/database/index.js'
import { ask, build, caught, fail, hints, logs } from '../helpers/app.js'
import { closedPort, upstream } from '../helpers/sockets.js'
import { USING } from '../helpers/using.js'
import { needs, startPostgres } from './helpers/servers.js'

needs(t, 'initdb')
class DomainError extends Error {}
const options = {
  ownErrors: [DomainError],
  translators: [database],
  statusMap: { ENOENT: 'NOT_FOUND' },
}

const at = await startPostgres(t)
const origin = await upstream(t)
const nowhere = `http://127.0.0.1:${await closedPort()}`
const pool = new pg.Pool(at).on('error', () => undefined)
const sequelize = new Sequelize({ ...at, username: at.user, dialect: 'postgres', logging: false })
t.teardown(() => Promise.all([pool.end(), sequelize.close()]))
await pool.query('create table seats (id int primary key); insert into seats values (1)')

const INSERT = 'insert into seats values (1)'
const duplicate = () => pool.query(INSERT)
async function killed() {
  const client = new pg.Client(at).on('error', () => undefined)
  await client.connect()
  await client.query('select pg_terminate_backend(pg_backend_pid())')
}
const throwing = (make) => async () => Promise.reject(await make())

t.test('a bug whose rollback met a killed connection is still a bug', async (t) => {
  const error = Object.assign(await caught(() => null.x), { rollbackError: await caught(killed) })
  t.strictSame(await hints(t, error, options), [500, false, false])
  logs(t, await fail(t, error, { options }), { origin: 'bug', err: { cause: { code: '57P01' } } })
  t.equal(database(error), undefined, 'also when the translator is called directly')
})

for (const [name, using] of Object.entries(USING)) {
  t.test(`${name}: a duplicate key is a 409, though the disposal fails too`, async (t) => {
    const error = await caught(() => using(duplicate, killed))
    t.strictSame(await hints(t, error, options), [409, false, false])
    logs(t, await fail(t, error, { options }), {
      level: 40,
      err: { aggregateErrors: [{ code: '23505' }, { code: '57P01' }] },
    })
  })
}

/** Each of these has an answer of its own. */
const ANSWERED = [
  () => null.x,
  () => Buffer.from(1),
  () => assert.strictEqual(1, 2),
  throwing(() => new TypeError('No such mode')),
  throwing(() => httpErrors.notFound()),
  throwing(() => httpErrors.serviceUnavailable()),
  throwing(async () => httpErrors.serviceUnavailable({ cause: await caught(() => null.x) })),
  throwing(async () => httpErrors.badGateway({ cause: await caught(duplicate) })),
  throwing(() => Object.assign(new DomainError('Mine.'), { statusCode: 403 })),
  throwing(() => new DomainError('Mine.')),
  throwing(() => createError(409)),
  throwing(() => Boom.tooManyRequests()),
  duplicate,
  killed,
  () => pool.query('selec'),
  () => sequelize.query(INSERT),
  () => fetch(nowhere),
  () => axios.get(`${origin}/503`),
  () => axios.get(`${origin}/401`),
  () => got(`${origin}/500`, { retry: { limit: 0 } }),
  () => adapter('s', () => axios.get(`${origin}/401`)),
]
const UNANSWERED = [
  () => readFile('/no/such/file'),
  () => fetch(origin, { signal: AbortSignal.abort() }),
  throwing(() => new Error('Unknown')),
  throwing(() => Object.assign(new Error('No.'), { statusCode: 403 })),
  throwing(() => Boom.forbidden()),
  throwing(() => new AggregateError(Array.from({ length: 12 }, () => new Error('Other')))),
]

const built = await build(t, options)
let thrown
built.app.all('/', () => Promise.reject(thrown))

async function answerTo(error, method) {
  thrown = error
  const { body, line } = await ask(built, { url: '/', method })
  return { ...body, correlationId: undefined, level: line.level }
}

const { constantFrom: oneOf } = fc
const anyError = oneOf(...ANSWERED, ...UNANSWERED)
const methods = oneOf('GET', 'POST')
const holds = (title, ...args) =>
  t.test(title, (t) => t.resolves(fc.assert(fc.asyncProperty(...args), { seed: 23, numRuns: 800 })))

holds(
  'an error under another property changes no status or code, lowers no level and emboldens no hint',
  oneOf(...ANSWERED),
  anyError,
  oneOf('cleanupError', 'rollbackError', 'inner', 'also'),
  fc.boolean(),
  methods,
  async (make, makeOther, key, isInList, method) => {
    const [error, other] = [await caught(make), await caught(makeOther)]
    const before = await answerTo(error, method)
    const after = await answerTo(
      Object.assign(error, { [key]: isInList ? [other] : other }),
      method,
    )
    assert.deepEqual([after.statusCode, after.code], [before.statusCode, before.code])
    assert.ok(after.level >= before.level && after.retryable <= before.retryable)
    assert.ok(!after.retryable || after.retryAfter >= before.retryAfter)
  },
)

const status = oneOf(200, 401, 403, 429, 503)
const lookalike = fc.record(
  {
    stack: fc.string(),
    name: oneOf('TimeoutError', 'AbortError', 'TypeError'),
    message: oneOf('fetch failed', 'Connection terminated'),
    code: oneOf('ECONNREFUSED', 'ENOENT', '23505'),
    severity: fc.constant('ERROR'),
    status,
    statusCode: status,
    headers: fc.constant({ date: 'now', 'retry-after': '9' }),
    isResponseError: fc.constant(true),
    res: fc.record({ statusCode: status }),
  },
  { requiredKeys: [] },
)

holds(
  'JSON under a key for data changes nothing',
  anyError,
  oneOf('input', 'body', 'data', 'meta', 'payload', 'args'),
  fc.oneof(lookalike, fc.array(lookalike), fc.jsonValue()),
  methods,
  async (make, key, json, method) => {
    const error = await caught(make)
    const before = await answerTo(error, method)
    Object.assign(error, { [key]: JSON.parse(JSON.stringify(json)) })
    assert.deepEqual(await answerTo(error, method), before)
  },
)
