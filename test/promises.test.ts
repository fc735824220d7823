import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import Boom from '@hapi/boom'
import axios from 'axios'
import fc from 'fast-check'
import Fastify from 'fastify'
import got from 'got'
import createError from 'http-errors'
import ky from 'ky'
import t from 'tap'
import errorPlugin, { adapter, httpErrors } from '../index.js'
import { ask, capture, caught } from './helpers/app.js'
import { closedPort, upstream } from './helpers/sockets.js'

const origin = await upstream(t)
const nowhere = `http://127.0.0.1:${await closedPort()}`

/** Each makes a real failure, which quotes `word` if it can. */
const KINDS = {
  bug: [(word) => null[word], (word) => Buffer.from(null, word), () => JSON.stringify(1n)],
  // The work may have been done.
  outage: [
    () => fetch(nowhere),
    () => fetch(`${origin}/reset`),
    (word) => axios.get(`${origin}/hang/${word}`, { timeout: 1 }),
    (word) => got(`${origin}/500/${word}`, { retry: { limit: 0 } }),
    (word) => ky(`${origin}/503/${word}`, { retry: 0 }),
    (word) => promisify(execFile)('sh', ['-c', 'sleep 1', word], { timeout: 1 }),
  ],
  refusal: [(word) => axios.get(`${origin}/402/${word}`), (word) => ky(`${origin}/418/${word}`)],
  own: [
    (word) => Promise.reject(new Error(`no match for ${word}`)),
    (word) => Promise.reject(httpErrors.serviceUnavailable(word, { context: { seen: [word] } })),
    (word) => Promise.reject(httpErrors.conflict(`taken: ${word}`)),
    (word) => Promise.reject(word),
  ],
}

const set = (statusCode) => (error) => (statusCode ? Object.assign(error, { statusCode }) : error)

/** What code between the failure and the boundary may do to it. */
const WRAPPERS = {
  none: (error) => error,
  error: (cause) => new Error(`Failed: ${cause.message}`, { cause }),
  aggregate: (error) => new AggregateError([error]),
  busy: (cause) => httpErrors.serviceUnavailable({ cause }),
  limited: (cause) => httpErrors.tooManyRequests({ cause }),
  httpErrors: (cause) => createError(503, { cause }),
  boom: (cause) => Object.assign(Boom.serverUnavailable(), { cause }),
  adapter: (error) => caught(() => adapter('other', () => Promise.reject(error))),
}

const BEFORE = ['onRequest', 'preParsing', 'preValidation', 'preHandler', 'handler']
const AFTER = ['preSerialization', 'onSend']
const CODES = ['BAD_GATEWAY', 'EXTERNAL_TIMEOUT', 'INTERNAL_SERVER_ERROR', 'SERVICE_UNAVAILABLE']

const { constantFrom: oneOf, record } = fc
const maybe = (...values) => fc.option(oneOf(...values), { nil: undefined, freq: 2 })
const status = maybe(400, 401, 403, 404, 408, 429, 500, 502, 503)

/** No scenario states `retryable`, a delay on the throw, or `expose`. */
const scenarios = (kinds, more) =>
  record({
    make: oneOf(...kinds.flatMap((kind) => KINDS[kind].map((call) => ({ kind, call })))),
    wrapper: oneOf('none', 'none', ...Object.keys(WRAPPERS)),
    stamp: status,
    replyStatus: status,
    hook: oneOf(...BEFORE, ...AFTER),
    method: oneOf('GET', 'PUT', 'POST', 'PATCH'),
    word: fc.stringMatching(/^zq[a-z]{6}$/),
    carrier: oneOf('header', 'bearer', 'cookie', 'query', 'body'),
    options: record({
      format: oneOf('fastify', 'problem', 'envelope'),
      statusMap: fc.dictionary(oneOf(...CODES, 'ECONNREFUSED'), oneOf(404, 409, 429, 503), {
        noNullPrototype: true,
      }),
      retryableCodes: fc.dictionary(oneOf(...CODES), fc.constant({ retryAfter: 5 }), {
        noNullPrototype: true,
      }),
    }),
    ...more,
  })

const CARRIERS = {
  header: (word) => ({ headers: { 'x-api-key': word } }),
  bearer: (word) => ({ headers: { authorization: `Bearer ${word}` } }),
  cookie: (word) => ({ headers: { cookie: `sid=${word}` } }),
  query: (word) => ({ query: { access_token: word } }),
  body: (word) => ({ payload: { user: { password: word } } }),
}

async function play({ make, wrapper, stamp, replyStatus, hook, method, word, carrier, options }) {
  const original = await caught(() => make.call(word))
  const error = await WRAPPERS[wrapper](
    typeof original === 'string' ? original : set(stamp)(original),
  )
  let calls = 0
  const step = async (_request, reply) => {
    if (calls++ > 0) return
    if (replyStatus) reply.code(replyStatus)
    throw error
  }
  const { lines, stream } = capture()
  const app = Fastify({ logger: { stream } })
  await app.register(errorPlugin, options)
  app.route({ method, url: '/', handler: async () => ({}), [hook]: step })
  // A body is known only once it has been parsed.
  const hasBody = method !== 'GET' && !['onRequest', 'preParsing'].includes(hook)
  const carry = CARRIERS[carrier === 'body' && !hasBody ? 'query' : carrier]
  return { original, ...(await ask({ app, lines }, { method, url: '/', ...carry(word) })) }
}

function holds(title, arbitrary, isKept) {
  const property = fc.asyncProperty(arbitrary, async (one) => isKept(await play(one), one))
  t.test(title, (t) => t.resolves(fc.assert(property, { seed: 9110, numRuns: 400 })))
}

const method = oneOf('POST', 'PATCH')
const saysNo = ({ headers }) => headers['x-should-retry'] === 'false' && !headers['retry-after']

holds(
  'a request that may have reached a dependency is not marked for retry',
  scenarios(['outage'], { method }),
  saysNo,
)

holds(
  'nor is one whose reply was on its way',
  scenarios(Object.keys(KINDS), { method, hook: oneOf(...AFTER) }),
  saysNo,
)

holds(
  'a bug is a masked 500 that is not retried, whatever its status',
  scenarios(['bug'], { wrapper: oneOf('none', 'adapter'), options: fc.constant({}) }),
  (result) => result.status === 500 && saysNo(result) && result.line.level === 50,
)

holds(
  'an outage is never a 401 or a 403',
  scenarios(['outage']),
  ({ status }) => status !== 401 && status !== 403,
)

holds(
  "a bug's or a dependency's text is never sent",
  scenarios(['bug', 'outage', 'refusal']),
  ({ wire, original }, { word }) =>
    ![JSON.stringify(original.message).slice(1, -1), word, '127.0.0.1'].some((text) =>
      wire.includes(text),
    ),
)

holds(
  'a secret from the request is never logged',
  scenarios(Object.keys(KINDS)),
  ({ log, lines }, { word }) => lines.length === 1 && !log.includes(word),
)
