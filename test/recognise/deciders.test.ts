import assert from 'node:assert'
import { readFile } from 'node:fs/promises'
import Boom from '@hapi/boom'
import axios from 'axios'
import createError from 'http-errors'
import t from 'tap'
import { adapter, defineErrors, httpErrors } from '../../index.js'
import { database } from '../../lib/database/index.js'
import { caught, fail, hints, logs, run, SECRET } from '../helpers/app.js'
import { closedPort, upstream } from '../helpers/sockets.js'
import { USING } from '../helpers/using.js'

class DomainError extends Error {}
const options = {
  ownErrors: [DomainError],
  translators: [database],
  statusMap: { ENOENT: 'NOT_FOUND' },
}

const origin = await upstream(t)
const nowhere = `http://127.0.0.1:${await closedPort()}`
const missing = await caught(() => readFile('/no/such/file'))
const refused = await caught(() => fetch(nowhere))
const reset = await caught(() => fetch(`${origin}/reset`))
const answered = (status) => caught(() => axios.get(`${origin}/${status}`))
const bug = () => caught(() => null.x)
const hang = (error, fields) => Object.assign(error, fields)
const summary = ({ status, line }) => [status, line.origin, line.level]

t.test('a bug decides for itself, and what hangs on it is logged', async (t) => {
  const bugs = [
    hang(await bug(), { cleanupError: missing }),
    hang(await bug(), { cause: missing }),
    hang(new TypeError('No such mode'), { cleanupError: missing }),
    new Error('Failed', { cause: hang(await bug(), { cause: missing }) }),
  ]
  for (const error of bugs) {
    const result = await fail(t, error, { options })
    t.strictSame([...summary(result), result.body.retryable], [500, 'bug', 50, false])
    t.match(result.line.err.stack, /\n {4}at /)
    t.match(result.log, 'ENOENT')
  }
})

t.test("its own code in the options moves a bug, and so does the app's translator", async (t) => {
  const error = await caught(() => Buffer.from(1))
  const moves = [
    { statusMap: { ERR_INVALID_ARG_TYPE: 400 } },
    { translators: [(cause) => httpErrors.badRequest({ cause })] },
  ]
  for (const options of moves) t.equal((await fail(t, error, { options })).status, 400)
})

t.test('an error with an answer is not overruled by one under another property', async (t) => {
  const cases = [
    [await answered(503), 503],
    [await answered(304), 502],
    [await caught(() => readFile('/')), 500],
    [createError(409), 409],
    [Boom.forbidden(), 403],
    [hang(new DomainError(), { statusCode: 422 }), 422],
  ]
  for (const [error, status] of cases) {
    t.equal((await fail(t, hang(error, { cleanupError: missing }), { options })).status, status)
  }
})

t.test(
  'a wrapper is explained by its cause, else by its first property with an error',
  async (t) => {
    const wrapper = (fields) => hang(new Error('Failed'), fields)
    const [busy, refusal] = [await answered(503), await answered(400)]
    const cases = [
      [wrapper({ cleanupError: missing, cause: refused }), 502],
      [wrapper({ cleanupError: refused, cause: new Error('Unknown') }), 500],
      [wrapper({ original: refused, cleanupError: missing }), 502],
      [wrapper({ original: missing }), 404],
      [wrapper({ original: refused, statusCode: 401 }), 502],
      [wrapper({ attempts: [busy, refusal], lastError: refusal }), 502],
      [hang(new AggregateError([busy]), { cleanupError: missing }), 503],
      [wrapper({ cause: await caught(() => adapter('s', () => Promise.reject(busy))) }), 503],
    ]
    for (const [index, [error, status]] of cases.entries()) {
      t.equal((await fail(t, error, { options })).status, status, `case ${index}`)
    }
  },
)

t.test('no number of other errors crowds out the cause', async (t) => {
  const others = Array.from({ length: 20 }, () => new Error('Other'))
  const error = hang(new Error('Failed', { cause: new Error('Inner', { cause: reset }) }), {
    others,
  })
  t.strictSame(await hints(t, error), [502, true, false])
})

t.test('an error that does not decide makes the hint more careful, and never bolder', async (t) => {
  const busy = (given, fields) => hang(httpErrors.serviceUnavailable(given), fields)
  const many = [...Array.from({ length: 9 }, () => new Error('Other')), reset]
  const fromAdapter = await caught(() =>
    adapter('s', () => Promise.reject(missing), { translate: () => busy() }),
  )
  const cases = [
    [busy(), [503, true, true]],
    [busy({}, { cleanupError: reset }), [503, true, false]],
    [hang(fromAdapter, { cleanupError: reset }), [503, true, false]],
    [busy({ cause: await bug() }, { cleanupError: reset }), [503, false, false]],
    [busy({ cause: missing }, { cleanupError: reset }), [503, true, false]],
    [busy({ cause: missing }, { cleanupError: await answered(501) }), [503, false, false]],
    [busy({ cause: new AggregateError(many) }), [503, true, false]],
    [hang(new DomainError(), { statusCode: 503, failures: many }), [503, true, false]],
  ]
  for (const [index, [error, expected]] of cases.entries()) {
    t.strictSame(await hints(t, error, options), expected, `case ${index}`)
  }
})

for (const [name, using] of Object.entries(USING)) {
  t.test(`${name}: a SuppressedError is what it suppressed`, async (t) => {
    const both = (error) =>
      caught(() =>
        using(
          () => Promise.reject(error),
          () => Promise.reject(reset),
        ),
      )
    const own = await fail(t, await both(httpErrors.gone('It was sold.')), { options })
    t.strictSame([...summary(own), own.body.message], [410, 'app', 40, 'It was sold.'])
    logs(t, own, { msg: 'It was sold.', err: { aggregateErrors: [{}, { stack: /fetch failed/ }] } })
    t.strictSame(summary(await fail(t, await both(await both(await bug())))), [500, 'bug', 50])
    const seen = []
    await fail(t, await both(missing), { options: { translators: [(one) => void seen.push(one)] } })
    t.strictSame(seen, [missing])
    const stamped = hang(await both(new Error('Wrong key')), { statusCode: 401 })
    t.strictSame(summary(await fail(t, stamped)), [401, 'app', 40])
  })
}

t.test("a caller's JSON is no cause, and no response", async (t) => {
  const bodies = [
    { stack: '', code: 'ECONNREFUSED', note: SECRET },
    [{ stack: '', code: 'ENOENT', message: SECRET }],
    { isResponseError: true, res: { statusCode: 503 } },
    { statusCode: 403, headers: { date: 'now' } },
  ]
  for (const payload of bodies) {
    for (const key of ['input', 'data', 'meta', 'body']) {
      const handler = ({ body }) => hang(new Error('No.'), { statusCode: 403, [key]: body })
      const result = await run(t, handler, { options, request: { method: 'POST', payload } })
      t.strictSame([...summary(result), result.line.err.cause], [403, 'app', 30, undefined], key)
      logs(t, result)
    }
  }
})

t.test('a plain object is a cause under a key that says so', async (t) => {
  const copy = { stack: '', code: 'ECONNREFUSED' }
  const ways = [{ cause: copy }, { error: copy }, { originalError: copy }, { errors: [copy] }]
  for (const fields of ways) t.equal((await fail(t, hang(new Error('m'), fields))).status, 502)
  t.equal((await fail(t, hang(new Error('m'), { mirror: copy }))).status, 500)
})

t.test('a failed assertion is a bug, unless a status was chosen for it', async (t) => {
  for (const check of [() => assert.strictEqual(1, 2), () => assert.ok(0, 'Give a name.')]) {
    const result = await run(t, check)
    t.strictSame([...summary(result), result.body.retryable], [500, 'bug', 50, false])
    const chosen = [
      await run(t, (_, reply) => (reply.code(422), check())),
      await fail(t, hang(await caught(check), { statusCode: 422 })),
      await run(t, check, { options: { statusMap: { ERR_ASSERTION: 422 } } }),
      await run(t, check, { options: { statusMap: { AssertionError: 422 } } }),
    ]
    for (const { status, line } of chosen)
      t.strictSame([status, line.origin === 'bug'], [422, false])
  }
})

t.test('an outage is never quiet, and a refusal is no outage', async (t) => {
  const errors = defineErrors({ SOLD: { statusCode: 410, message: 'm', logLevel: 'debug' } })
  const cases = [
    [httpErrors.internalServerError({ cause: refused }), [500, 'dependency', 50]],
    [hang(new DomainError('m', { cause: refused }), { statusCode: 500 }), [500, 'dependency', 50]],
    [Boom.preconditionFailed('Not stored.', refused), [412, 'app', 40]],
    [httpErrors.notFound({ cause: await answered(503) }), [404, 'app', 40]],
    [httpErrors.notFound({ cause: await answered(404) }), [404, 'app', 30]],
    [httpErrors.badGateway({ cause: await answered(404) }), [502, 'app', 50]],
    [errors.sold({ cause: refused }), [410, 'app', 20]],
  ]
  for (const [error, expected] of cases) {
    t.strictSame(summary(await fail(t, error, { options })), expected)
  }
})
