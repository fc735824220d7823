import axios from 'axios'
import { pino } from 'pino'
import t from 'tap'
import { z } from 'zod'
import { adapter, cleanErrors, createBoundary, httpErrors } from '../../index.js'
import { caught, said, SECRET } from '../helpers/app.js'
import { cleaning, loggerWith } from '../helpers/logger.js'
import { upstream } from '../helpers/sockets.js'

const origin = await upstream(t)
const refused = await caught(() => axios.get(`${origin}/401/${SECRET}`))

class DomainError extends Error {}
const own = (fields, options) => Object.assign(new DomainError('Refused', options), fields)
const ownErrors = [DomainError]
const HIDDEN = '[Redacted]'

/** The line of one call, which shows no more of the marker than the logger alone does. */
function lineOf(t, options, ...args) {
  t.notMatch(loggerWith(options).textOf(...args), SECRET, 'alone')
  const line = cleaning(options, { ownErrors }).lineOf(...args)
  t.notMatch(JSON.stringify(line), SECRET)
  return line
}

t.test("what pino's redact hid is hidden where it has moved to", async (t) => {
  const fields = { email: SECRET, plan: 'gold' }
  const context = { email: HIDDEN, plan: 'gold' }
  for (const redact of [
    ['err.email'],
    ['*.email'],
    ['["err"]["email"]'],
    { paths: ['err.email'], remove: true },
  ]) {
    t.strictSame(lineOf(t, { redact }, own(fields)).err.context, context)
    const { err } = lineOf(t, { redact }, { err: new Error('Outer', { cause: own(fields) }) })
    t.strictSame(err.cause.context, context)
  }
  const wrapper = Object.assign(new Error('Outer'), { original: own(fields) })
  t.strictSame(lineOf(t, { redact: ['err.original.email'] }, wrapper).err.cause.context, context)
  for (const path of ['err.original', 'err.original.*'])
    t.equal(lineOf(t, { redact: [path] }, wrapper).err.cause, undefined)
  const all = new AggregateError([own(fields), new Error('Second')], 'Both')
  const { aggregateErrors } = lineOf(t, { redact: ['err.aggregateErrors[0]'] }, all).err
  t.equal(aggregateErrors.length, 1)
  const folded = new Error('Outer', { cause: new Error(SECRET) })
  lineOf(t, { redact: ['err.message', 'err.stack'] }, folded, 'Failed')
})

t.test('so is what a cleaned error takes from a hidden field', async (t) => {
  const upstreamOf = (...redact) => cleaning({ redact }).lineOf({ error: refused }).error.upstream
  t.strictSame(upstreamOf('error.config.headers'), upstreamOf())
  t.strictSame(upstreamOf('error.config'), { status: 401, code: 'their_code' })
  t.equal(upstreamOf('error.config', 'error.response', 'error.request'), undefined)
  const invalid = await caught(() => z.record(z.string(), z.number()).parse({ [SECRET]: 'a' }))
  const { error } = cleaning({ redact: ['error.issues'] }).lineOf({ error: invalid })
  t.equal(error.issues, undefined)
  const failed = Object.assign(new Error('Failed'), { query: `select ${SECRET}`, params: [] })
  t.equal(lineOf(t, { redact: ['err.query'] }, failed).err.message, HIDDEN)
  t.match(cleaning({ redact: ['err.params'] }).lineOf(failed).err.message, 'Failed query: select')
})

t.test('a field that has not moved is left to pino and its censor', async (t) => {
  const redact = { paths: ['err.userId', 'err.context.card'], censor: (value) => value.slice(-2) }
  const err = Object.assign(new Error('Declined'), { userId: 'u-77', context: { card: '4242' } })
  t.has(cleaning({ redact }).lineOf(err).err, { userId: '77', context: { card: '42' } })
})

t.test('a path into another key of the line hides nothing of an error', async (t) => {
  const err = own({ url: '/a', email: 'ann@example.com' }, { cause: refused })
  const redact = ['req.url', 'req.headers.*', 'req.query.code', 'user.*', 'user.email']
  const [was, is] = [{}, { redact }].map((options) => cleaning(options, { ownErrors }).lineOf(err))
  t.strictSame(is, was)
})

t.test(
  "a child's redact counts, and so does one that was added to the options later",
  async (t) => {
    const err = own({ email: SECRET }, { cause: new Error('Why') })
    const inChild = (log) =>
      log
        .child({}, { redact: ['err.email'] })
        .child({ id: 1 })
        .error(err)
    t.strictSame(lineOf(t, {}, inChild).err.context, { email: HIDDEN })
    t.strictSame(
      lineOf(t, { redact: ['err.email'] }, (log) => log.child({ err }).info('Bound')).err.context,
      { email: HIDDEN },
    )
    for (const path of ['err.email', '*.email']) {
      const later = loggerWith({ ...cleanErrors({}, { ownErrors }), redact: [path] })
      t.has(later.lineOf(err).err, { context: { email: HIDDEN }, cause: { message: 'Why' } })
    }
    const bound = (log) => log.child({ err }, { redact: ['err.email'] }).info('Bound')
    t.match(cleaning({}, { ownErrors }).textOf(bound), SECRET, 'but as the manual says')
  },
)

t.test("an adapter's error is still whole for the boundary", async (t) => {
  const error = await caught(() => adapter('crm', () => Promise.reject(refused)))
  const { lineOf } = cleaning({ redact: ['error.cause.config'] })
  t.equal(lineOf({ error }).error.upstream.host, undefined)
  t.ok(lineOf((logger) => createBoundary({ logger }).report(error)).upstream.host)
})

t.test('what redact hid in an object stays hidden in what its toJSON gives', async (t) => {
  const error = new Error('password=hunter2')
  const cleaned = cleaning().lineOf({ error }).error
  class Job {
    apiKey = SECRET
    error = error
  }
  class Spreading extends Job {
    toJSON() {
      return { ...this }
    }
  }
  class Renaming extends Job {
    toJSON() {
      return { key: this.apiKey, error: this.error }
    }
  }
  const redact = ['job.apiKey']
  t.strictSame(lineOf(t, { redact }, { job: new Spreading() }).job, {
    apiKey: HIDDEN,
    error: cleaned,
  })
  t.strictSame(lineOf(t, { redact }, { job: new Renaming() }).job, { key: HIDDEN, error: cleaned })
  t.equal(lineOf(t, { redact: ['all[*].*'] }, { all: [new Renaming()] }).all[0].key, HIDDEN)

  class Arrow extends Job {
    toJSON = () => ({ key: this.apiKey, error })
  }
  class Private extends Job {
    #error = error
    toJSON() {
      return { key: this.apiKey, error: this.#error }
    }
  }
  for (const job of [new Arrow(), new Private()])
    t.equal(
      cleaning({ redact }).lineOf({ job }).job,
      HIDDEN,
      'it cannot be copied, so it is left out',
    )
  const serializers = { job: (job) => ({ ...job, apiKey: undefined }) }
  t.strictSame(lineOf(t, { serializers }, { job: new Renaming() }).job, { error: cleaned })
  const list = Object.assign([SECRET, error], { toJSON: () => ({ error }) })
  t.strictSame(lineOf(t, {}, { list }).list, { error: cleaned })
})

t.test("what an error's toJSON left out is hidden, where pino would have called it", async (t) => {
  class Careful extends DomainError {
    email = SECRET
    code = SECRET
    plan = { name: 'gold' }
    toJSON() {
      return { plan: { ...this.plan } }
    }
  }
  const { error } = lineOf(t, {}, { error: new Careful('Refused') })
  t.strictSame(error.context, { email: HIDDEN, plan: { name: 'gold' } })
  const { lineOf: asUsual } = cleaning({}, { ownErrors, logFields: ['email'] })
  t.equal(asUsual({ error: new Careful() }).error.email, SECRET, 'unless logFields asks for it')
  t.equal(
    cleaning({}, { ownErrors }).lineOf(new Careful()).err.context.email,
    SECRET,
    "pino's serializer does not",
  )

  const arrow = own({ email: SECRET }, { cause: new Error(SECRET) })
  arrow.toJSON = () => ({ message: arrow.message })
  t.strictSame(lineOf(t, {}, arrow).err.context, { email: HIDDEN })
  const broken = own({ email: SECRET, toJSON: () => null.x })
  t.notMatch(said(cleaning({}, { ownErrors }).lineOf({ broken })), SECRET)
  const ours = httpErrors.gone({ context: { id: 7 } })
  t.strictSame(asUsual({ ours }).ours.context, { id: 7 }, "AppError's own is not the app's")
})

t.test('toJSON is called as JSON calls it, and not on its own result', async (t) => {
  const keys = []
  class User {
    name = 'Ann'
    password = SECRET
    toJSON = (key) => (keys.push(key), { ...this, password: undefined })
  }
  const err = new Error('Refused')
  for (const line of [
    { user: new User(), all: [new User()] },
    { user: new User(), all: [new User()], err },
  ]) {
    keys.length = 0
    const { user, all } = lineOf(t, {}, line)
    t.strictSame([user, all], [{ name: 'Ann' }, [{ name: 'Ann' }]])
    t.strictSame(keys, ['', '0', '', '0', '', '0'], 'alone, by the search, and by pino')
  }
  const holder = Object.assign(new User(), { err })
  t.has(lineOf(t, {}, { holder }).holder, { name: 'Ann', err: { type: 'Error' } })
})

t.test('a message that redact names is not written by way of a spread or the stack', async (t) => {
  const serializers = { err: (error) => ({ message: error.message, data: { ...error } }) }
  lineOf(t, { serializers, redact: ['err.message', 'err.stack'] }, new Error(SECRET), 'Failed')
  const error = Object.defineProperty(new Error(SECRET), 'message', { enumerable: true })
  t.match(lineOf(t, { redact: ['error.message'] }, { error }).error.stack, /^Error\n +at /)
  const both = { redact: ['job.error.message', 'job.other.*'] }
  t.equal(lineOf(t, both, { job: { error } }).job.error.message, HIDDEN)
})

t.test('a path that only ends in message or code hides no reason', async (t) => {
  const error = new Error('Cannot send', {
    cause: Object.assign(new Error('Why'), { code: 'ODD' }),
  })
  const redact = ['error.response.data.message', '*.body.message', 'req.query.code']
  const hooks = {
    logMethod(args, method) {
      method.apply(this, args)
    },
  }
  for (const options of [{ redact }, { redact, hooks }])
    for (const args of [[{ error }], [error], ['Failed: %o', error]])
      t.strictSame(cleaning(options).lineOf(...args), cleaning().lineOf(...args))
})

t.test("a toJSON that shapes an API's answer hides nothing from a serializer", async (t) => {
  class Declined extends Error {
    code = 'DECLINED'
    orderId = SECRET
    toJSON() {
      return { error: { code: this.code } }
    }
  }
  const err = new Declined('No', { cause: new Declined('Under') })
  const hooks = {
    logMethod(args, method) {
      method.apply(this, args)
    },
  }
  const wrapped = { err: pino.stdSerializers.wrapErrorSerializer((same) => same) }
  for (const options of [{}, { hooks }, { serializers: wrapped }])
    t.has(cleaning(options).lineOf({ err }).err, { code: 'DECLINED', orderId: SECRET })
  t.equal(cleaning().lineOf({ err }).err.cause.orderId, SECRET)
  const written = { code: 'DECLINED', orderId: HIDDEN }
  t.has(lineOf(t, {}, { error: err }).error, { ...written, cause: written })
  for (const serializer of [(error) => error.toJSON(), ({ cause }) => cause])
    t.has(lineOf(t, { serializers: { err: serializer } }, { err }).err, written)
})

t.test("an error in the fields that a holder's toJSON passes over is cleaned too", async (t) => {
  class Batch {
    message = 'Some failed'
    errors = [refused, refused]
    toJSON() {
      return { errors: this.errors.slice(0, 1) }
    }
  }
  const { textOf } = cleaning({ serializers: { job: (job) => ({ ...job }) } })
  for (const line of [{ err: new Batch() }, { job: new Batch() }]) {
    t.match(textOf(line), 'status code 401')
    t.notMatch(textOf(line), '"config"')
  }
})

t.test("a logger that keeps its redactors elsewhere still has the options' paths", async (t) => {
  const { hooks } = cleanErrors({ redact: ['err.email'] }, { ownErrors })
  const written = []
  hooks.logMethod.call({}, [own({ email: SECRET })], (error) => written.push(error.context), 50)
  t.strictSame(written, [{ email: HIDDEN }])
})

t.test('a cause that toJSON left out gives JSON only its class and message', async (t) => {
  const terse = (error) => Object.defineProperty(error, 'toJSON', { value: () => ({}) })
  const err = terse(own({ original: terse(own({ email: SECRET })) }))
  const serializers = { err: (error) => ({ ...error }) }
  t.strictSame(lineOf(t, { serializers }, err).err.cause, {
    type: 'DomainError',
    message: 'Refused',
  })
})

t.test("a path to a held error's message hides the causes that pino folds into it", async (t) => {
  const retry = new Error('Failed again', { cause: new Error(`No ${SECRET}`) })
  const err = Object.assign(new Error('Failed'), { first: new Error('Failed once'), retry })
  const line = lineOf(t, { redact: ['err.retry.message', 'err.retry.stack'] }, err)
  t.match(line.err, { cause: { message: 'Failed once' }, aggregateErrors: [{ cause: {} }] })
  t.equal(line.err.aggregateErrors[0].cause.message, HIDDEN)
})
