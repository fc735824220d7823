import { EventEmitter } from 'node:events'
import { runInNewContext } from 'node:vm'
import axios from 'axios'
import Fastify from 'fastify'
import { pino } from 'pino'
import t from 'tap'
import { z } from 'zod'
import { cleanErrors, createBoundary, httpErrors } from '../../index.js'
import { capture, caught, SECRET } from '../helpers/app.js'
import { cleaning, loggerWith } from '../helpers/logger.js'
import { upstream } from '../helpers/sockets.js'

const origin = await upstream(t)
const headers = { authorization: `Bearer ${SECRET}` }
const refused = await caught(() => axios.get(`${origin}/401`, { headers }))
const quoting = (more) => new Error(`No login with password=${SECRET}`, more)
const CLEANED = 'No login with password=[Redacted]'
const { lineOf, textOf } = cleaning()

t.test('a cleaned error says which call failed, and which rules a value broke', async (t) => {
  const invalid = await caught(() => z.object({ age: z.number() }).parse({ age: SECRET }))
  const reported = []
  const onReport = (_error, { safeError }) => reported.push(safeError)
  const boundary = createBoundary({ logger: capture().logger, onReport })
  for (const error of [refused, invalid]) boundary.report(error)
  for (const [call, check] of [reported, [lineOf(refused).err, lineOf(invalid).err]]) {
    t.has(call.upstream, { method: 'GET', path: '/401', status: 401, code: 'their_code' })
    t.strictSame(check.issues, [{ path: '/age', keyword: 'type' }])
  }
  const asked = cleaning({}, { logFields: ['issues'] }).lineOf(invalid).err
  t.equal(asked.issues[0].expected, 'number', 'unless logFields names that field')
})

t.test("the line's text gets the cleaned message", async (t) => {
  const err = quoting()
  t.equal(lineOf(err).msg, CLEANED)
  t.equal(
    lineOf({ err }, `Job 7: ${err}. Next: %s`, err.message).msg,
    `Job 7: Error: ${CLEANED}. Next: ${CLEANED}`,
  )
  t.has(lineOf({ err, reason: err.message, id: 7 }), { reason: CLEANED, id: 7 })
  t.equal(lineOf({ err: new Error('Outer', { cause: err }) }, err.message).msg, CLEANED)
  t.equal(lineOf({ err: new AggregateError([err]) }, err.message).msg, CLEANED)
  const longer = new Error(`${err.message}-and-more`)
  t.equal(lineOf({ err, longer }, longer.message).msg, CLEANED)
  t.equal(lineOf({ err }, 'GET /a?page=2').msg, 'GET /a?page=2', "the app's words are its own")
})

t.test('the four options mean what they do for the plugin', async (t) => {
  class DomainError extends Error {
    plan = 'gold'
  }
  const options = {
    redact: ['ssn'],
    secrets: [SECRET, undefined],
    logFields: ['response.data'],
    ownErrors: [DomainError],
  }
  const { lineOf } = cleaning({}, options)
  t.equal(lineOf(new Error(`ssn=078051120 by ${SECRET}`)).msg, 'ssn=[Redacted] by [Redacted]')
  t.equal(lineOf(refused).err.response.data.error.code, 'their_code')
  t.strictSame(lineOf(new DomainError('m')).err.context, { plan: 'gold' })
  t.strictSame(lineOf(httpErrors.gone({ context: { token: 'a' } })).err.context, {
    token: '[Redacted]',
  })
})

t.test("the app's serializers, hooks, redact and errorKey work on the cleaned copy", async (t) => {
  const err = quoting({ cause: refused })
  const mine = (error) => [error instanceof Error, error.message, error.cause.code]
  t.strictSame(cleaning({ serializers: { err: mine } }).lineOf(err).err, [
    true,
    CLEANED,
    'ERR_BAD_REQUEST',
  ])
  const hooks = {
    logMethod([fields], method, level) {
      method.call(this, { told: fields.err.message, level2: level })
    },
    streamWrite: (text) => text.replace('login', 'LOGIN'),
  }
  t.has(cleaning({ hooks }).lineOf({ err }), {
    told: CLEANED.replace('login', 'LOGIN'),
    level2: 50,
  })
  const redact = ['err.cause.upstream.host', 'job.error.cause.code']
  const redacted = cleaning({ redact }).lineOf({ err, job: { error: err } })
  t.strictSame(
    [redacted.err.cause.code, redacted.job.error.cause.code],
    ['ERR_BAD_REQUEST', '[Redacted]'],
  )
  t.equal(redacted.job.error.cause.stack, redacted.err.cause.stack)
  t.strictSame(cleaning({ errorKey: 'error' }).lineOf(err).error, lineOf(err).err)
  const serializers = { err: pino.stdSerializers.err, error: pino.stdSerializers.err }
  const stock = cleaning({ serializers }).lineOf({ err, error: err })
  t.strictSame([stock.err, stock.error], [lineOf(err).err, lineOf(err).err])
  const withCause = cleaning({ serializers: { err: pino.stdSerializers.errWithCause } })
  t.has(withCause.lineOf(err).err, { message: CLEANED, cause: { type: 'AxiosError' } })
})

t.test("a serializer can use an instance's private fields", async (t) => {
  class Job {
    #id = 7
    failure = quoting()
    get id() {
      return this.#id
    }
    label() {
      return `Job ${this.#id}`
    }
  }
  const job = (one) => [
    one instanceof Job,
    one.constructor.name,
    one.id,
    one.label(),
    one.failure.message,
  ]
  t.strictSame(cleaning({ serializers: { job } }).lineOf({ job: new Job() }).job, [
    true,
    'Job',
    7,
    'Job 7',
    CLEANED,
  ])
})

t.test('an error is found wherever JSON would reach it', async (t) => {
  class Same {
    error = refused
    toJSON() {
      return this
    }
  }
  class Hidden {
    #error = refused
    toJSON() {
      return this.#error
    }
  }
  const deep = Array.from({ length: 500 }).reduce((inner) => ({ inner }), refused)
  const values = [
    new Same(),
    new Hidden(),
    deep,
    [...Array(300_000).fill(0), refused],
    Object.assign(JSON.parse('{"__proto__":1}'), { ['__proto__']: refused }),
    Object.freeze({ emit: () => undefined, error: refused }),
    Object.assign(Object.create(null), { refused }),
  ]
  for (const value of values) {
    t.match(loggerWith().textOf({ value }), SECRET)
    t.notMatch(textOf({ value }), SECRET)
    t.match(textOf({ value }), 'status code 401')
  }
  t.notMatch(textOf({ toJSON: () => 1, refused }), SECRET)
  t.equal(lineOf(runInNewContext(`new Error('password=${SECRET}')`)).msg, 'password=[Redacted]')
})

t.test('an error is cleaned though it can emit, and a request is not searched', async (t) => {
  const emitting = Object.assign(quoting(), { emit: () => undefined })
  t.equal(lineOf({ emitting }).emitting.message, CLEANED)
  const app = Fastify({ logger: cleanErrors({ stream: capture().stream }) })
  let reads = 0
  app.post('/', async (request) => {
    Object.defineProperty(request.body, 'id', { enumerable: true, get: () => ++reads })
    request.log.error({ req: request, err: quoting() })
    return { reads }
  })
  t.strictSame((await app.inject({ method: 'POST', url: '/', body: {} })).json(), { reads: 0 })
})

t.test('the copy says where causes, members or issues were cut', async (t) => {
  const wrapped = (count) =>
    Array.from({ length: count }).reduce((cause) => quoting({ cause }), quoting())
  const invalid = (length) => caught(() => z.array(z.number()).parse(Array.from({ length })))
  const cases = [
    [wrapped(8), undefined],
    [wrapped(10), ['causes were cut to 8']],
    [new AggregateError(Array.from({ length: 20 }, () => quoting())), ['causes were cut to 8']],
    [await invalid(5), undefined],
    [await invalid(6), ['issues were cut to 5']],
  ]
  for (const [error, notes] of cases) t.strictSame(lineOf(error).err.notes, notes)
})

t.test("our stand-in counts as pino's serializer, so cleaning twice changes nothing", async (t) => {
  const twice = loggerWith(cleanErrors(cleanErrors(), { secrets: ['Refused-by'] }))
  const bound = (log) => log.child({ err: new Error('Refused-by the bank') }).info('Bound')
  t.equal(twice.lineOf(bound).err.message, '[Redacted] the bank')
  t.equal(twice.textOf(refused), textOf(refused))
})

t.test('what it cannot see is what the manual says', async (t) => {
  const bound = (bindings) => textOf((log) => log.child(bindings).info('Bound'))
  t.notMatch(bound({ err: refused }), SECRET)
  t.match(bound({ error: refused }), SECRET)
  t.match(textOf(quoting().message), SECRET)
  t.match(textOf({ err: refused.toJSON() }), SECRET)
  t.match(textOf({ pool: Object.assign(new EventEmitter(), { refused }) }), SECRET)
})

t.test("the plugin's own line is the same to the byte", async (t) => {
  const cause = new AggregateError([refused, quoting()], 'Both')
  const errors = [refused, quoting({ cause }), httpErrors.notFound({ cause }), 'words', { row: 1 }]
  for (const error of errors) {
    const report = (logger) => createBoundary({ logger }).report(error)
    const [was, is] = [loggerWith(), cleaning()].map((one) =>
      one.textOf(report).replace(/"correlationId":"[\w-]+"/, ''),
    )
    t.equal(is, was)
  }
})

t.test("a fault of the app's own serializer is still the app's", async (t) => {
  const serializers = { job: () => JSON.parse('') }
  for (const { textOf } of [loggerWith({ serializers }), cleaning({ serializers })])
    t.throws(() => textOf({ job: 1 }), SyntaxError)
})

t.test('a wrong option stops start-up with its name, and quotes no secret', async (t) => {
  const cases = [
    [[true], /loggerOptions must be an object of pino's options/],
    [[pino()], /not a logger/],
    [[{ secrets: [SECRET] }], /loggerOptions.secrets belongs in the second argument/],
    [[{ hooks: { logMethod: 1 } }], /loggerOptions.hooks.logMethod must be a function/],
    [[{}, null], /options must be an object/],
    [[{}, { secret: [SECRET] }], /options.secret is unknown.*Did you mean secrets/],
    [[{}, { statusMap: {} }], /options.statusMap is unknown/],
    [[{}, { secrets: SECRET }], /options.secrets must be an array/],
    [[{}, { secrets: ['S3CR3'] }], /options.secrets\[0\] must be/],
    [[{}, { redact: 'ssn' }], /options.redact must be/],
    [[{}, { logFields: ['a.'] }], /options.logFields must be/],
    [[{}, { ownErrors: [Error] }], /options.ownErrors must be/],
  ]
  for (const [args, wanted] of cases) {
    const { message } = await caught(() => cleanErrors(...args))
    t.match(message, wanted)
    t.notMatch(message, 'S3CR3')
  }
  const given = Object.freeze({
    level: 'warn',
    hooks: Object.freeze({}),
    serializers: Object.freeze({}),
  })
  t.equal(cleanErrors(given).level, 'warn')
})
