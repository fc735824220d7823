import axios from 'axios'
import t from 'tap'
import { adapter, defineErrors, httpErrors } from '../../index.js'
import { build, caught, fail, hints, POST, run } from '../helpers/app.js'
import { closedPort, upstream } from '../helpers/sockets.js'

const origin = await upstream(t)
const answered = (status, headers = {}) =>
  caught(() =>
    axios.get(`${origin}/${status}`, { headers: { 'x-answer-with': JSON.stringify(headers) } }),
  )
const timeout = await caught(() => fetch(`${origin}/hang`, { signal: AbortSignal.timeout(10) }))
const refused = await caught(async () => fetch(`http://127.0.0.1:${await closedPort()}`))
const bug = await caught(() => null.x)
const saidNo = await answered(503, { 'x-should-retry': 'false' })
const { badGateway, serviceUnavailable, tooManyRequests } = httpErrors

async function expect(t, cases) {
  for (const [title, error, options, expected] of cases) {
    t.strictSame(await hints(t, error, options), expected, title)
  }
}

t.test('what the app stated stands', (t) => {
  const errors = defineErrors({
    SURE: { statusCode: 503, message: 'm', retryable: true },
    NEVER: { statusCode: 503, message: 'm', retryable: false },
  })
  return expect(t, [
    [
      'on the throw',
      serviceUnavailable({ cause: timeout, retryable: true }),
      {},
      [503, true, true],
    ],
    ['as a delay', badGateway({ cause: saidNo, retryAfter: 2 }), {}, [502, true, true]],
    ['in the catalog', errors.sure({ cause: timeout }), {}, [503, true, true]],
    ['in the options', bug, { retryableCodes: ['INTERNAL_SERVER_ERROR'] }, [500, true, true]],
    [
      'over a delay',
      errors.never(),
      { retryableCodes: { NEVER: { retryAfter: 2 } } },
      [503, false, false],
    ],
  ])
})

t.test('a bug or a lasting failure is not worth another try', async (t) => {
  const delay = (code) => ({ retryableCodes: { [code]: { retryAfter: 10 } } })
  await expect(t, [
    ['a bug', bug, {}, [500, false, false]],
    ['a bare TypeError', new TypeError('x'), {}, [500, false, false]],
    ['a wrapped bug', new Error('x', { cause: bug }), {}, [500, false, false]],
    ['an upstream that said no', saidNo, {}, [503, false, false]],
    ['the same, wrapped', serviceUnavailable({ cause: saidNo }), {}, [503, false, false]],
    [
      'a 504 that said no',
      await answered(504, { 'x-should-retry': 'false' }),
      {},
      [504, false, false],
    ],
    ['a 501', await answered(501), {}, [502, false, false]],
    ['a 402 with a delay', await answered(402), delay('BAD_GATEWAY'), [502, false, false]],
    ['a bug with a delay', bug, delay('INTERNAL_SERVER_ERROR'), [500, false, false]],
    [
      'a 402 mapped to 503',
      await answered(402),
      { statusMap: { BAD_GATEWAY: 503 } },
      [503, false, false],
    ],
    [
      'a delay does lift a 4xx',
      await answered(409),
      { statusMap: { BAD_GATEWAY: 409 }, ...delay('BAD_GATEWAY') },
      [409, true, false],
    ],
    [
      "the app's 503 of a 409",
      serviceUnavailable({ cause: await answered(409) }),
      {},
      [503, true, false],
    ],
  ])
})

t.test('work that may be done is repeated only where that is safe', async (t) => {
  const notJson = await caught(() =>
    adapter('s', async () => (await fetch(`${origin}/204`)).json()),
  )
  const mapped = (code) => ({ statusMap: { [code]: 503 } })
  await expect(t, [
    ['a timeout as the cause', serviceUnavailable({ cause: timeout }), {}, [503, true, false]],
    [
      'deeper down',
      tooManyRequests({ cause: new Error('x', { cause: refused }) }),
      {},
      [429, true, false],
    ],
    [
      'our own 504 as the cause',
      serviceUnavailable({ cause: httpErrors.externalTimeout() }),
      {},
      [503, true, false],
    ],
    ['a 200 that is not JSON', notJson, mapped('BAD_GATEWAY'), [503, true, false]],
    ['a 500 that is mapped', new Error('x'), mapped('INTERNAL_SERVER_ERROR'), [503, true, false]],
    [
      'a lost database',
      httpErrors.databaseConnectionFailed(),
      { statusMap: { DATABASE_CONNECTION_FAILED: 'TOO_MANY_REQUESTS' } },
      [429, true, false],
    ],
    ["the app's plain 503", serviceUnavailable(), {}, [503, true, true]],
    [
      "the app's 429 of an upstream's",
      tooManyRequests({ cause: await answered(429) }),
      {},
      [429, true, true],
    ],
  ])
})

t.test('once the reply is on its way, the work has been done', async (t) => {
  const once = () => {
    let calls = 0
    return async () => {
      if (calls++ === 0) throw serviceUnavailable()
    }
  }
  const handlers = [
    () => ({ id: 1 }),
    () => 'ok',
    () => undefined,
    (_, reply) => reply.code(204).send(),
  ]
  for (const handler of handlers) {
    const { body } = await run(t, handler, { ...POST, route: { onSend: once() } })
    t.strictSame([body.statusCode, body.retryable], [503, false])
  }
  const typed = await run(t, (_, reply) => reply.type('text/csv').serviceUnavailable(), POST)
  t.equal(typed.body.retryable, true, 'a content type alone is no sign of that')
})

t.test('QUERY and TRACE are idempotent', async (t) => {
  t.equal((await fail(t, timeout, { request: { method: 'TRACE' } })).body.retryable, true)
  const { app } = await build(t)
  if (!app.supportedMethods.includes('QUERY')) app.addHttpMethod('QUERY', { hasBody: true })
  app.route({ method: 'QUERY', url: '/', handler: () => Promise.reject(timeout) })
  const response = await app.inject({ method: 'QUERY', url: '/', payload: {} })
  t.strictSame([response.statusCode, response.json().retryable], [504, true])
})
