import axios from 'axios'
import axiosRetry from 'axios-retry'
import got from 'got'
import ky from 'ky'
import { ofetch } from 'ofetch'
import openapiFetch from 'openapi-fetch'
import t from 'tap'
import { Agent, request, RetryAgent } from 'undici'
import { adapter, createBoundary, httpErrors } from '../../index.js'
import { readError, withRetries } from '../../lib/client/index.js'
import { build, capture, caught, fail, run } from '../helpers/app.js'
import { BUSY, scripted } from '../helpers/scripted.js'

const script = await scripted(t)
const retrying = (retries) => withRetries(fetch, { retries, maxDelayMs: 5 })
const thrown = async (response) => Promise.reject(await readError(response))

const CLIENTS = {
  readError: async (url, retries) => thrown(await retrying(retries)(url)),
  ky: (url, retries) =>
    ky(url, {
      fetch: retrying(retries),
      retry: 0,
      hooks: { afterResponse: [(_request, _options, clone) => clone] },
    }),
  ofetch: (url, retries) => ofetch.create({ retry: false }, { fetch: retrying(retries) })(url),
  'openapi-fetch': async (baseUrl, retries) =>
    thrown(
      (await openapiFetch({ baseUrl, fetch: retrying(retries) }).PUT('/x', { body: {} })).response,
    ),
  got: (url, limit) =>
    got(url, { retry: { limit, calculateDelay: ({ computedValue }) => computedValue && 1 } }),
  'axios-retry': (url, retries) => {
    const client = axios.create()
    axiosRetry(client, { retries })
    return client(url)
  },
  undici: (url, maxRetries) =>
    request(url, {
      dispatcher: new RetryAgent(new Agent({ pipelining: 0 }), { maxRetries, minTimeout: 1 }),
    }),
}

for (const [name, call] of Object.entries(CLIENTS)) {
  t.test(`that ${name} retried reaches our caller`, async (t) => {
    const wrappers = [
      (work) => work(),
      (work) => adapter('other', work),
      (work) => work().catch((cause) => Promise.reject(httpErrors.badGateway({ cause }))),
    ]
    // undici keeps no count on a socket's error.
    for (const last of name === 'undici' ? [BUSY] : [BUSY, 'reset']) {
      for (const wrap of wrappers) {
        const { url, calls } = script(BUSY, last)
        const { headers } = await run(t, () => wrap(() => call(url, 2)))
        t.strictSame(
          [calls.length, headers['x-retry-spent'], headers['x-should-retry']],
          [3, 'true', 'true'],
        )
      }
      const once = await run(t, () => call(script(last).url, 0))
      t.strictSame([once.status > 500, once.headers['x-retry-spent']], [true, undefined])
    }
    const below = script([503, { 'x-retry-spent': 'true' }])
    t.equal((await run(t, () => call(below.url, 0))).headers['x-retry-spent'], 'true')
  })
}

t.test('a queue may still try later', async (t) => {
  const boundary = createBoundary({ logger: capture().logger })
  const outcome = await boundary.run('job', () => CLIENTS.ky(script(BUSY).url, 1), {
    idempotent: true,
  })
  t.equal(outcome.retryable, true)
  t.equal((await fail(t, outcome.error)).headers['x-retry-spent'], 'true')
})

t.test('OpenAPI declares the header', async (t) => {
  const { app } = await build(t)
  t.strictSame(app.errorResponses('BAD_GATEWAY')[502].headers['x-retry-spent'].enum, ['true'])
})

t.test('retryJitter adds a random share to each delay', async (t) => {
  const boundary = createBoundary({ logger: capture().logger, retryJitter: 4 })
  const delays = (error) =>
    [...new Set(Array.from({ length: 500 }, () => boundary.report(error).retryAfter))].sort()
  t.strictSame(delays(httpErrors.serviceUnavailable()), [2, 3, 4, 5])
  t.strictSame(delays(httpErrors.conflict({ retryAfter: 5 })), [6, 7, 8, 9])
  t.strictSame(delays(httpErrors.conflict({ retryAfter: new Date(0) })), [1, 2, 3, 4])
  t.strictSame(delays(httpErrors.conflict()), [undefined])
  t.intercept(Math, 'random', { value: () => 0.25 })
  const { headers, body } = await fail(t, httpErrors.serviceUnavailable(), {
    options: { retryJitter: 10 },
  })
  t.strictSame(
    [headers['retry-after'], headers['retry-after-ms'], body.retryAfter],
    ['4', '3500', 4],
  )
  t.match(
    (await caught(() => createBoundary({ retryJitter: -1 }))).message,
    /retryJitter must be a number of seconds/,
  )
})
