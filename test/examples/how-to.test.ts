import Boom from '@hapi/boom'
import rateLimit from '@fastify/rate-limit'
import underPressure from '@fastify/under-pressure'
import Fastify from 'fastify'
import t from 'tap'
import { fetchProduct } from '../../examples/recipes/adapter-translate.js'
import { logFailures } from '../../examples/recipes/log-levels.js'
import { LockError, locks } from '../../examples/recipes/nested-translator.js'
import { addVersions } from '../../examples/recipes/per-prefix.js'
import { fetchStock } from '../../examples/recipes/plain-fetch.js'
import { httpErrors } from '../../index.js'
import { ask, build, buildPlain, fail, logs, POST, run } from '../helpers/app.js'
import { upstream } from '../helpers/sockets.js'

const origin = await upstream(t)

t.test('plain fetch in a route', async (t) => {
  t.match((await run(t, () => fetchStock(`${origin}/200`))).body, { error: { code: 'their_code' } })
  logs(t, await run(t, () => fetchStock(`${origin}/404`)), {
    statusCode: 502,
    upstream: { status: 404 },
  })
  t.has((await run(t, () => fetchStock(`${origin}/503`))).body, { statusCode: 503, retryAfter: 7 })
})

t.test("an adapter's translate", async (t) => {
  logs(t, await run(t, () => fetchProduct(`${origin}/404`)), {
    statusCode: 404,
    msg: 'No such product.',
    upstream: { status: 404 },
    context: { service: 'catalog' },
  })
  t.equal((await run(t, () => fetchProduct(`${origin}/401`))).status, 502)
})

t.test('a translator that looks through causes', async (t) => {
  const options = { translators: [locks] }
  t.equal((await fail(t, new Error('m', { cause: new LockError() }), { options })).status, 409)
  t.equal((await fail(t, new Error('m'), { options })).status, 500)
})

t.test('one format for each prefix', async (t) => {
  const app = Fastify()
  await addVersions(app)
  const urls = ['/v1/order', '/v2/order', '/v1/nope', '/v2/nope']
  const bodies = await Promise.all(urls.map(async (url) => (await app.inject(url)).json()))
  t.strictSame(
    bodies.map((body) => Object.keys(body)[0]),
    ['error', 'type', 'error', 'type'],
  )
})

t.test('silenced 404s are still counted', async (t) => {
  const told = []
  const options = { logFailures, onReport: (_error, { code }) => told.push(code) }
  const built = await build(t, options, { logger: { level: 'info' } })
  built.app.get('/', () => httpErrors.notFound('No such order.'))
  for (const url of ['/', '/nope', '/other']) t.strictSame((await ask(built, url)).lines, [])
  t.strictSame(told, ['NOT_FOUND', 'ROUTE_NOT_FOUND', 'ROUTE_NOT_FOUND'])
})

t.test('a 4xx at warn, with its stack', async (t) => {
  const settings = {
    options: { logFailures },
    server: { logger: { level: 'warn' } },
  }
  logs(t, await fail(t, Boom.forbidden('No.'), settings), {
    level: 40,
    msg: 'No.',
    err: { stack: /how-to/ },
  })
  logs(t, await fail(t, new Error('m'), settings), { level: 50 })
})

t.test("an error's Retry-After header sets the hint", async (t) => {
  const { body } = await fail(t, httpErrors.conflict({ headers: { 'retry-after': '9' } }), POST)
  t.strictSame([body.retryable, body.retryAfter], [true, 9])
})

t.test("the catalog lists a mapped class's name, though its error sends a code", async (t) => {
  class OutOfStock extends Error {
    code = 'NO_STOCK'
  }
  const built = await build(t, { ownErrors: [OutOfStock], statusMap: { OutOfStock: 409 } })
  built.app.get('/', () => new OutOfStock())
  const codes = built.app.errorCatalog().errors.map(({ code }) => code)
  t.strictSame(
    [(await ask(built)).body.code, codes.includes('OutOfStock'), codes.includes('NO_STOCK')],
    ['NO_STOCK', true, false],
  )
})

t.test("the codes of Fastify's and its plugins' errors", async (t) => {
  const codeOf = async (plugin, options, payload = 'x') => {
    const built = await build(t, {}, { bodyLimit: 2 })
    await built.app.register(plugin, options)
    built.app.post('/', () => ({}))
    const headers = { 'content-type': 'text/plain' }
    return (await ask(built, { method: 'POST', url: '/', headers, payload })).body.code
  }
  t.equal(await codeOf(rateLimit, { max: 9 }, 'long'), 'FST_ERR_CTP_BODY_TOO_LARGE')
  t.equal(await codeOf(rateLimit, { max: 0 }), 'TOO_MANY_REQUESTS')
  const unhealthy = { healthCheck: async () => false, healthCheckInterval: 60_000 }
  t.equal(await codeOf(underPressure, unhealthy), 'SERVICE_UNAVAILABLE')
})

t.test('beside plain Fastify, caching headers change and a 500 can keep its wording', async (t) => {
  const messages = { INTERNAL_SERVER_ERROR: 'Something went wrong.' }
  const caching = { 'cache-control': 'no-cache', expires: '0', 'surrogate-control': 'no-store' }
  const results = []
  for (const built of [buildPlain(t), await build(t, { messages })]) {
    built.app.get('/', (_request, reply) => reply.headers(caching).send(new Error('m')))
    const { headers, body } = await ask(built)
    results.push([...Object.keys(caching).map((name) => headers[name]), body.message])
  }
  t.strictSame(results, [
    [...Object.values(caching), 'm'],
    ['no-store', undefined, undefined, 'Something went wrong.'],
  ])
})
