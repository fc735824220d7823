import { timingSafeEqual } from 'node:crypto'
import { readFile } from 'node:fs/promises'
import { runInNewContext } from 'node:vm'
import { gunzipSync } from 'node:zlib'
import Boom from '@hapi/boom'
import axios from 'axios'
import createError from 'http-errors'
import ky from 'ky'
import t from 'tap'
import { z } from 'zod'
import { httpErrors } from '../../index.js'
import { readError } from '../../lib/client/index.js'
import { ask, build, caught, fail, LOOPBACK, run, SECRET } from '../helpers/app.js'
import { closedPort, upstream } from '../helpers/sockets.js'

const origin = await upstream(t)
const nowhere = `http://127.0.0.1:${await closedPort()}`
const stamp = (error, statusCode) => Object.assign(error, { statusCode })
const onReply = (status, error) => run(t, (_, reply) => reply.code(status).send(error))
const summary = ({ body }) => [body.statusCode, body.message]

const BUGS = `null.x; undefined.x = 1; missing; ({}).f(); new (() => 1)(); [...1]; const [a] = {};
  const { a } = null; const a = 1, b = (a = 2); (function f() { f() })(); 1n + 1; Object.keys(null);
  'a' in 1; 1 instanceof 1; (class {})(); [].reduce((a) => a); JSON.stringify(1n); Array(-1);
  '' + Symbol(); Map(); new Map([1]); Map.prototype.get.call({}); new WeakMap().set(1);
  Object.freeze({ a: 1 }).a = 2; Object.freeze([]).push(1); 'a'.b = 1; '' + Object.create(null)`

t.test('what the engine raises is a masked 500, whatever status it has', async (t) => {
  const makers = BUGS.split(';').map((source) => () => runInNewContext(`'use strict'; ${source}`))
  for (const make of [...makers, () => Buffer.from(1)]) {
    const results = [
      await fail(t, stamp(await caught(make), 401)),
      await run(t, (_, reply) => (reply.code(409), make())),
    ]
    for (const { body, line } of results) {
      t.strictSame(
        [
          ...summary({ body }),
          body.retryable,
          line.isOperational,
          /\n {4}at /.test(line.err.stack),
        ],
        [500, 'Internal Server Error', false, false, true],
        line.msg,
      )
    }
  }
})

t.test("the app's own errors keep their answers", async (t) => {
  class BadDate extends RangeError {}
  class SessionTimeoutError extends Error {}
  const outage = await caught(() => fetch(nowhere))
  const parse = await caught(() => JSON.parse('{'))
  const cases = [
    [onReply(422, new Error('bad date')), 422, 'bad date'],
    [onReply(422, new BadDate('bad date')), 422, 'bad date'],
    [onReply(422, new TypeError('Cannot convert pints')), 422, 'Cannot convert pints'],
    [run(t, (_, reply) => reply.type('text/csv').code(422).send(new Error('m'))), 422, 'm'],
    [fail(t, stamp(new TypeError('id must be text'), 400)), 400, 'id must be text'],
    [fail(t, stamp(new SessionTimeoutError('Sign in.'), 401)), 401, 'Sign in.'],
    [fail(t, Object.assign(new Error('m'), { code: 'ERR_MINE', status: 409 })), 409, 'm'],
    [fail(t, stamp(parse, 400)), 400, parse.message],
    [fail(t, httpErrors.unauthorized('Sign in.', { cause: outage })), 401, 'Sign in.'],
    [fail(t, createError(401, 'Sign in.', { cause: outage })), 401, 'Sign in.'],
    [fail(t, Object.assign(Boom.forbidden('No.'), { cause: outage })), 403, 'No.'],
  ]
  for (const [result, ...expected] of cases) t.strictSame(summary(await result), expected)
})

t.test("the engine's and the system's text is withheld under a status that stands", async (t) => {
  const makers = [
    () => new Date(NaN).toISOString(),
    () => decodeURIComponent('%'),
    () => new URL(SECRET),
    () => BigInt(SECRET),
    () => JSON.parse(SECRET),
    () => readFile(`/${SECRET}`),
    () => gunzipSync('text'),
    () => timingSafeEqual(Buffer.alloc(1), Buffer.alloc(2)),
    () => Buffer.alloc(1).readUInt32BE(),
  ]
  for (const make of makers) {
    t.strictSame(summary(await onReply(422, await caught(make))), [422, 'Unprocessable Entity'])
  }
})

t.test(
  'an outage is never 401, 403 or 500, and any other status keeps its text back',
  async (t) => {
    const outages = [
      [() => fetch(nowhere), 502],
      [() => axios.get(nowhere), 502],
      [() => axios.get(`${origin}/503`), 503],
      [() => axios.get(`${origin}/hang`, { timeout: 10 }), 504],
      [
        () => fetch(nowhere).catch((cause) => Promise.reject(new Error(cause.message, { cause }))),
        502,
      ],
    ]
    for (const [call, expected] of outages) {
      for (const status of [401, 403, 500]) {
        t.equal((await fail(t, stamp(await caught(call), status))).status, expected)
        t.equal((await onReply(status, await caught(call))).status, expected)
      }
      t.strictSame(summary(await fail(t, stamp(await caught(call), 404))), [404, 'Not Found'])
      t.strictSame(summary(await onReply(404, await caught(call))), [404, 'Not Found'])
    }
    class LookupError extends Error {}
    const late = await caught(() => ky(`${origin}/hang`, { timeout: 10, retry: 0 }))
    t.equal((await fail(t, stamp(new LookupError('Sign in.', { cause: late }), 401))).status, 401)
    t.equal((await fail(t, stamp(new LookupError(late.message, { cause: late }), 401))).status, 504)
    t.equal((await fail(t, stamp(late, 403))).status, 504)
    const cause = await caught(() => axios.get(`${origin}/401`))
    t.strictSame(summary(await fail(t, stamp(new Error('Bad key.', { cause }), 401))), [
      401,
      'Bad key.',
    ])
  },
)

t.test("once the reply is on its way, its status is not the error's", async (t) => {
  const failures = [new Error(SECRET), await caught(() => z.string().parse(1))]
  for (const hook of ['preSerialization', 'onSend']) {
    for (const error of failures) {
      let calls = 0
      const route = { [hook]: async () => void (calls++ === 0 && (await Promise.reject(error))) }
      const result = await run(t, (_, reply) => reply.code(404).send({}), { route })
      t.strictSame(summary(result), [500, 'Internal Server Error'], hook)
    }
  }
  const route = {
    schema: { response: { 200: { type: 'object', properties: { n: { type: 'number' } } } } },
  }
  const { status, log } = await run(t, () => ({ n: SECRET }), { route })
  t.equal(status, 500)
  t.match(log, 'cannot be converted to a number')
  t.notMatch(log, SECRET)
})

t.test("someone else's built-in code is not ours, but a code that the app lists is", async (t) => {
  const { app } = await build(t)
  app.get('/:code', ({ params }) => httpErrors.badRequest({ code: params.code }))
  const other = await app.listen(LOOPBACK)
  const built = await build(t, {
    statusMap: { VALIDATION_ERROR: 422, card_declined: 402 },
    messages: { VALIDATION_ERROR: 'Ours.' },
    retryableCodes: ['VALIDATION_ERROR'],
  })
  built.app.get('/:code', async ({ url }) => readError(await fetch(other + url)))
  const { body } = await ask(built, '/VALIDATION_ERROR')
  t.strictSame([body.statusCode, body.message, body.retryable], [502, 'Bad Gateway', false])
  t.equal((await ask(built, '/card_declined')).status, 402)
})

t.test("an app's error that only resembles a dependency's keeps its answer", async (t) => {
  class ReplyError extends Error {}
  const lookalikes = [
    Object.assign(new ReplyError('Mine.'), { statusCode: 403 }),
    ...[
      { statusCode: 426, clientVersion: '1.2' },
      { statusCode: 400, failed: true, command: 'undo' },
      { statusCode: 400, code: 'BAD_THING', severity: 'warn' },
      { statusCode: 403, code: 'CERT_EXPIRED' },
      { statusCode: 404, code: 'ENOTFOUND', parent: { id: 1 } },
      { statusCode: 408, code: 'ETIMEDOUT' },
    ].map((fields) => Object.assign(new Error('Mine.'), fields)),
  ]
  for (const error of lookalikes)
    t.strictSame(summary(await fail(t, error)), [error.statusCode, 'Mine.'])
})
