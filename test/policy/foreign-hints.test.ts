import { connect } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import axios from 'axios'
import createError from 'http-errors'
import t from 'tap'
import { httpErrors, serverOptions } from '../../index.js'
import { withRetries } from '../../lib/client/index.js'
import { build, caught, fail, hints, LOOPBACK, POST, run } from '../helpers/app.js'
import { upstream } from '../helpers/sockets.js'

const origin = await upstream(t)
class SdkError extends Error {}
const sdk = (fields) => Object.assign(new SdkError('m'), fields)
const plain = (fields) => Object.assign(new Error('m'), fields)

async function expect(t, cases) {
  for (const [index, [error, expected, options]] of cases.entries()) {
    t.strictSame(await hints(t, error, options), expected, `case ${index}`)
  }
}

t.test('a POST that races its write against a timer is written once', async (t) => {
  const { app } = await build(t, { retryAfter: 0.001 })
  const writes = []
  app.post('/', () => {
    writes.push(sleep(30))
    return Promise.race([writes.at(-1), sleep(1, httpErrors.requestTimeout())])
  })
  const { status } = await withRetries(fetch)(await app.listen(LOOPBACK), { method: 'POST' })
  t.strictSame([status, writes.length], [408, 1])
  const entry = app.errorCatalog().errors.find(({ code }) => code === 'REQUEST_TIMEOUT')
  t.equal(entry.retryable, true, "the catalog's entry is as it was released")
})

t.test('a 408 leaves doubt however it comes, unless the app says otherwise', (t) =>
  expect(t, [
    [createError(408), [408, true, false]],
    [plain({ code: 'SLOW' }), [408, true, false], { statusMap: { SLOW: 408 } }],
    [httpErrors.requestTimeout(), [503, true, false], { statusMap: { REQUEST_TIMEOUT: 503 } }],
    [httpErrors.serviceUnavailable({ cause: createError(408) }), [503, true, false]],
    [httpErrors.requestTimeout({ retryable: true }), [408, true, true]],
  ]),
)

t.test("Node's 408 for a request that never arrived whole is safe to repeat", async (t) => {
  const http = { connectionsCheckingInterval: 10, headersTimeout: 20, requestTimeout: 20 }
  const { app, lines } = await build(t, {}, { ...serverOptions, http, requestTimeout: 20 })
  await app.listen(LOOPBACK)
  const socket = connect(app.server.address().port, '127.0.0.1')
  socket.write('POST / HTTP/1.1\r\n')
  t.match(
    Buffer.concat(await socket.toArray()).toString(),
    /^HTTP\/1.1 408[^]*x-should-retry: true/,
  )
  t.equal(lines[0].origin, 'caller')
})

t.test("a status that may be an SDK's is no sign that nothing was done", async (t) => {
  await expect(t, [
    [sdk({ status: 503 }), [503, true, false]],
    [sdk({ status: 429, statusCode: '429' }), [429, true, false]],
    [{ statusCode: 429 }, [429, true, false]],
    [httpErrors.serviceUnavailable({ cause: sdk({ status: 503 }) }), [503, true, false]],
    [sdk({ statusCode: 503 }), [503, true, true]],
    [plain({ status: 503 }), [503, true, true]],
    [sdk({ status: 429, headers: { 'Retry-After': '3' } }), [429, true, true]],
  ])
  const shed = (_, reply) => (
    reply.header('retry-after', 3),
    Promise.reject({ statusCode: 429, retryAfter: 3000 })
  )
  t.has((await run(t, shed, POST)).body, { retryable: true, retryAfter: 3 })
})

t.test('a foreign no is believed, and a foreign yes is not', async (t) => {
  await expect(t, [
    [plain({ statusCode: 503, retryable: false }), [503, false, false]],
    [plain({ statusCode: 429, isRetryable: false }), [429, false, false]],
    [plain({ permanent: true }), [500, false, false]],
    [new Error('m', { cause: plain({ permanent: true }) }), [500, false, false]],
    [createError(503, { retryable: false, headers: { 'retry-after': '3' } }), [503, false, false]],
    [plain({ retryable: true, retryAfter: 60 }), [500, true, false]],
    [sdk({ status: 429, retryable: true, retryAfter: 60 }), [429, true, false]],
    [plain({ statusCode: 409, retryable: true, retryAfter: 60 }), [409, false, false]],
    [plain({ code: 'A', permanent: true }), [500, true, true], { retryableCodes: ['A'] }],
  ])
  const delayOf = async (retryAfter) =>
    (await fail(t, plain({ statusCode: 429, retryAfter }))).body.retryAfter
  t.strictSame(await Promise.all([60, -1, NaN, '60'].map(delayOf)), [60, 1, 1, 1])
})

t.test("an upstream's 4xx with Retry-After is throttling", async (t) => {
  const headers = { 'x-answer-with': '{"retry-after":"30"}' }
  for (const status of [400, 403, 409]) {
    const error = await caught(() => axios.get(`${origin}/${status}`, { headers }))
    t.strictSame(await hints(t, error), [503, true, false])
    t.equal((await fail(t, error)).body.retryAfter, 30)
  }
})
