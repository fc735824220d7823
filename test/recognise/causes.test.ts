import { execSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import Joi from 'joi'
import t from 'tap'
import { adapter, AppError, httpErrors } from '../../index.js'
import { database } from '../../lib/database/index.js'
import { caught, fail, hints, logs, run, SECRET } from '../helpers/app.js'
import { closedPort } from '../helpers/sockets.js'

const outage = await caught(async () => fetch(`http://127.0.0.1:${await closedPort()}`))
const holding = (fields) => Object.assign(new Error('m'), fields)

t.test('a cause is any own property that holds an error or a list of errors', async (t) => {
  const hidden = Object.defineProperty(holding({ code: 'A' }), 'why', { value: outage })
  for (const error of [holding({ inner: outage }), holding({ tries: [1, outage] }), hidden]) {
    const result = await fail(t, error)
    t.equal(result.status, 502)
    t.match(result.log, 'ECONNREFUSED')
  }
  const both = await fail(t, holding({ first: new Error('a'), second: new Error('b') }))
  t.strictSame(
    [both.line.err.cause.message, both.line.err.aggregateErrors[0].message, both.line.err.omitted],
    ['a', 'b', undefined],
  )
  t.strictSame(await hints(t, httpErrors.tooManyRequests({ context: outage })), [429, true, true])
})

t.test("a timeout's name counts in any letter case", async (t) => {
  for (const name of ['TimeOutError', 'QUERY_TIMEOUT_ERROR', 'RequestTimedOutError']) {
    t.strictSame(await hints(t, holding({ name })), [504, true, false])
  }
})

t.test("an adapter's error is read once, and again only if its cause was replaced", async (t) => {
  let reads = 0
  const counted = Object.defineProperty(holding({ a: 1 }), 'message', {
    get: () => `read ${++reads}`,
  })
  const { line } = await run(t, () => adapter('s', () => Promise.reject(counted)))
  t.strictSame([line.err.type, line.err.cause.message], ['AppError', 'read 1'])
  const error = await caught(() => adapter('s', () => Promise.reject(counted)))
  t.equal((await fail(t, Object.assign(error, { cause: { status: 429 } }))).status, 503)
})

t.test("so is an error that the adapter's own translator answers for", async (t) => {
  let reads = 0
  const counted = Object.defineProperty(holding({ status: 404, stack: '' }), 'message', {
    get: () => (reads++, 'Connection terminated'),
  })
  const call = () => adapter('s', () => Promise.reject(counted), { translate: database })
  const { status } = await run(t, call)
  t.strictSame([status, reads], [503, 1])
  t.match((await caught(call)).stack, /^AppError: Service Unavailable\n {4}at /)
})

t.test("what an adapter's translator wraps is still the other service's answer", async (t) => {
  const translate = (cause) => httpErrors.serviceUnavailable({ cause })
  const error = await caught(() =>
    adapter('s', () => Joi.attempt('a', Joi.number()), { translate }),
  )
  t.strictSame(await hints(t, error), [503, true, false])
})

t.test("a subclass from an adapter's translator keeps its other errors", async (t) => {
  class Partly extends AppError {
    failed = [new Error('one')]
  }
  const translate = () => new Partly('PARTLY')
  const { line } = await run(t, () => adapter('s', () => Promise.reject(outage), { translate }))
  t.strictSame([line.err.cause.type, line.err.aggregateErrors[0].message], ['TypeError', 'one'])
})

t.test("an adapter's error counts towards the limit on causes", async (t) => {
  const deep = Array.from({ length: 8 }).reduce((cause) => new Error('m', { cause }), new Error())
  const { line } = await run(t, () => adapter('s', () => Promise.reject(deep)))
  t.equal(line.notes[0], 'causes were cut to 8')
})

t.test("another installed copy's adapter error is read with the app's options", async (t) => {
  const other = await import('fastify-error-boundary')
  const own = other.httpErrors.gone()
  t.equal(await caught(() => adapter('s', () => Promise.reject(own))), own)
  const cause = holding({ status: 401, code: 'DECLINED' })
  const error = await caught(() => other.adapter('s', () => Promise.reject(cause)))
  t.equal((await fail(t, error)).status, 502)
  t.equal((await fail(t, error, { options: { statusMap: { DECLINED: 402 } } })).status, 402)
})

t.test("a translator is told the reply's status", async (t) => {
  const seen = []
  const options = { translators: [(_error, place) => void seen.push(place.replyStatus)] }
  await run(t, (_, reply) => reply.code(422).send(outage), { options })
  await fail(t, outage, { options })
  t.strictSame(seen, [422, undefined])
})

t.test('a Joi rule that crashes is our bug, and one that refuses is a 400', async (t) => {
  const schemaOf = (rule) => Joi.object({ a: Joi.any().custom(rule) })
  const ways = [
    (rule) => run(t, () => Joi.attempt({ a: 1 }, schemaOf(rule))),
    (rule) =>
      run(t, () => ({}), {
        route: {
          schema: { body: {} },
          validatorCompiler: () => (data) => schemaOf(rule).validate(data),
        },
        request: { method: 'POST', payload: { a: 1 } },
      }),
  ]
  for (const validate of ways) {
    for (const [rule, message] of [
      [() => null.crash, /reading 'crash'/],
      [() => readFileSync('/no/such/list'), /ENOENT/],
    ]) {
      const result = await validate(rule)
      t.strictSame([result.status, result.body.retryable], [500, false])
      t.notMatch(result.wire, /crash|no\/such/)
      logs(t, result, { origin: 'bug', err: { cause: { message } } })
    }
    const refuse = () => {
      throw new Error('it is odd')
    }
    t.match((await validate(refuse)).body.details.issues[0].message, 'it is odd')
    const parsed = await validate(() => JSON.parse(SECRET))
    t.strictSame([parsed.status, parsed.body.details.issues[0].message], [400, 'is not valid'])
  }
})

t.test(
  "a validator's crash is not what statusMap means by Fastify's validation code",
  async (t) => {
    const { status } = await run(t, () => ({}), {
      options: { statusMap: { FST_ERR_VALIDATION: 422 } },
      route: {
        schema: { body: {} },
        validatorCompiler: () => () => Promise.resolve().then(() => null.crash),
      },
      request: { method: 'POST', payload: {} },
    })
    t.equal(status, 500)
  },
)

t.test('of paths that the caller made huge, only the first are read', async (t) => {
  const items = { anyOf: [{ const: 'a' }, { const: 'b' }] }
  const route = {
    schema: { body: { type: 'object', additionalProperties: { type: 'array', items } } },
  }
  const request = { method: 'POST', payload: { ['k'.repeat(200_000)]: Array(333).fill('x') } }
  const server = { ajv: { customOptions: { allErrors: true } } }
  const { body, line } = await run(t, () => ({}), { route, request, server })
  t.strictSame(
    [body.details.issues.map(({ keyword }) => keyword), line.notes],
    [['enum', 'enum'], ['issues were cut: their paths are too long']],
  )
})

t.test("a wrapper that flattens a long cause's line breaks does not log its end", async (t) => {
  const command = `exit 1 # ${'x'.repeat(200)}${'\n'.repeat(10)}# ${SECRET}`
  const cause = await caught(() => execSync(command))
  for (const separator of [' | ', ' '.repeat(10)]) {
    const flattened = cause.message.replaceAll('\n', separator)
    const { line, log } = await fail(t, new Error(`Export failed: ${flattened}`, { cause }))
    t.match(line.msg, /^Export failed: Command failed.*…$/)
    t.notMatch(log, 'marker')
  }
})
