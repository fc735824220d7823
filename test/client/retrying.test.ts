import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import axios from 'axios'
import axiosRetry from 'axios-retry'
import got from 'got'
import ky from 'ky'
import t from 'tap'
import { Agent, request, RetryAgent } from 'undici'
import { api as axiosRecipe } from '../../examples/recipes/axios.js'
import { api as gotRecipe } from '../../examples/recipes/got.js'
import { api as kyRecipe } from '../../examples/recipes/ky.js'
import { httpErrors } from '../../index.js'
import { build, LOOPBACK } from '../helpers/app.js'

const FAILURES = {
  busy: () => httpErrors.serviceUnavailable({ retryAfter: 0.01 }),
  poor: () => httpErrors.paymentRequired('Not enough funds.'),
  conflict: () => httpErrors.conflict({ retryAfter: 0.01 }),
  invariant: () => httpErrors.invariantViolation(),
  unknown: () => httpErrors.externalTimeout(),
  spent: () =>
    Promise.reject(new Response(null, { status: 503, headers: { 'x-retry-spent': 'true' } })),
  dropped: (request) => void request.raw.socket.destroy(),
}

const counts = new Map()
const { app } = await build(t, { format: 'envelope' })
app.all('/:failure/:id', (request) => {
  counts.set(request.url, (counts.get(request.url) ?? 0) + 1)
  return FAILURES[request.params.failure](request)
})
const origin = await app.listen(LOOPBACK)

let id = 0
async function attempts(call, failure, method = 'GET') {
  const path = `/${failure}/${id++}`
  await call(origin + path, method).catch(() => undefined)
  return counts.get(path)
}

const plainAxios = axios.create()
axiosRetry(plainAxios, { retries: 2 })
const dispatcher = new RetryAgent(new Agent(), { maxRetries: 2 })
t.teardown(() => dispatcher.close())

const AS_THEY_COME = {
  got: (url) => got(url),
  ky: (url) => ky(url),
  'axios-retry': (url) => plainAxios(url),
  undici: async (url) => (await request(url, { dispatcher })).body.dump(),
  curl: (url) => promisify(execFile)('curl', ['--silent', '--noproxy', '*', '--retry', '2', url]),
}

t.test('each client retries a retryable 503, and none a 402', async (t) => {
  await Promise.all(
    Object.entries(AS_THEY_COME).map(async ([name, call]) => {
      t.same([await attempts(call, 'busy'), await attempts(call, 'poor')], [3, 1], name)
    }),
  )
})

const RECIPES = {
  got: (url, method) => gotRecipe(url, { method }),
  ky: (url, method) => kyRecipe(url, { method }),
  axios: (url, method) => axiosRecipe(url, { method, data: {} }),
}

for (const [name, call] of Object.entries(RECIPES)) {
  t.test(`with its recipe, ${name} follows x-should-retry both ways`, async (t) => {
    t.equal(await attempts(call, 'busy', 'POST'), 3, 'a POST that did no work')
    t.equal(await attempts(call, 'conflict'), 3, 'a status that it would not retry')
    t.equal(await attempts(call, 'invariant'), 1, 'a 500 that it would')
    t.equal(await attempts(call, 'poor'), 1)
    t.equal(await attempts(call, 'spent'), 1, 'a 503 that was retried below')
    t.equal(await attempts(call, 'unknown', 'POST'), 1, 'a POST that timed out behind us')
    t.equal(await attempts(call, 'dropped', 'POST'), 1, 'a POST that got no answer')
  })
}
