import t from 'tap'
import * as undici from 'undici'
import { api as axiosRecipe } from '../../examples/recipes/axios.js'
import { api as gotRecipe } from '../../examples/recipes/got.js'
import { api as kyRecipe } from '../../examples/recipes/ky.js'
import { httpErrors } from '../../index.js'
import { withRetries } from '../../lib/client/index.js'
import { build, caught, LOOPBACK } from '../helpers/app.js'
import { BUSY, scripted } from '../helpers/scripted.js'
import { closedPort } from '../helpers/sockets.js'

const script = await scripted(t)
const retrying = (given = fetch) => withRetries(given, { maxDelayMs: 5 })

t.test('a POST that writes and then redirects to a failure is written once', async (t) => {
  const { app } = await build(t, { retryAfter: 0.001 })
  let [writes, reads] = [0, 0]
  app.removeAllContentTypeParsers()
  app.addContentTypeParser('*', (_request, _body, done) => done(null))
  app.route({
    method: ['POST', 'PUT'],
    url: '/:status',
    handler: ({ params }, reply) => (writes++, reply.redirect('/receipt', Number(params.status))),
  })
  app.all('/receipt', () => (reads++, httpErrors.serviceUnavailable()))
  // The commonest form: the page has the address of the form that posts to it.
  app.post('/same', (_request, reply) => (writes++, reply.redirect('/same', 303)))
  app.get('/same', () => httpErrors.serviceUnavailable())
  const origin = await app.listen(LOOPBACK)
  const clients = {
    fetch: (url) => retrying()(url, { method: 'POST', body: 'x' }),
    ky: (url) => kyRecipe.post(url, { body: 'x' }),
    axios: (url) => axiosRecipe.post(url, 'x'),
    got: (url) => gotRecipe.post(url, { body: 'x' }),
  }
  for (const [name, call] of Object.entries(clients)) {
    for (const path of [301, 302, 303, 307, 308, 'same']) {
      writes = 0
      const { status, statusCode } = await call(`${origin}/${path}`).catch((it) => it.response)
      t.strictSame([status ?? statusCode, writes], [503, 1], `${name} ${path}`)
    }
  }
  reads = 0
  await retrying()(`${origin}/303`, { method: 'PUT' })
  t.equal(reads, 3, 'an idempotent request is still retried')
})

t.test('arguments that are reused for the next call do not change a retry', async (t) => {
  const [first, second] = [script(BUSY, [200]), script([200])]
  const url = new URL(first.url)
  const init = { method: 'POST', body: '5', headers: { 'x-item': 'a' } }
  const call = retrying()
  const pending = call(url, init)
  url.href = second.url
  init.body = '500'
  init.headers['x-item'] = 'b'
  await Promise.all([pending, call(url, init)])
  const seen = ({ calls }) => calls.map(({ body, headers }) => body + headers['x-item'])
  t.strictSame([seen(first), seen(second)], [['5a', '5a'], ['500b']])
})

t.test('what a wrapped fetch adds to one attempt does not pile up in the next', async (t) => {
  const { url, calls } = script(BUSY)
  const signing = (input, init) => (init.headers.append('x-signature', 's'), fetch(input, init))
  await retrying(signing)(url, { headers: [['x-a', '1']] })
  t.strictSame(
    calls.map(({ headers }) => headers['x-signature']),
    ['s', 's', 's'],
  )
})

t.test('inherited members of init count, as they do for fetch', async (t) => {
  class Init {
    #method = 'POST'
    get method() {
      return this.#method
    }
  }
  const { url, calls } = script([503])
  await retrying()(url, new Init())
  await retrying()(url, new Request(url, { method: 'PATCH' }))
  t.strictSame(
    calls.map(({ method }) => method),
    ['POST', 'PATCH'],
  )
})

t.test('a Request keeps its dispatcher, referrer and body, in either implementation', async (t) => {
  for (const { fetch, Request } of [globalThis, undici]) {
    const { url, calls } = script(BUSY)
    let dispatched = 0
    const dispatcher = {
      dispatch: (...args) => (dispatched++, undici.getGlobalDispatcher().dispatch(...args)),
    }
    const referrer = `${url}/from`
    await retrying(fetch)(new Request(url, { method: 'PUT', body: 'text', dispatcher, referrer }))
    t.strictSame(
      [dispatched, calls.map(({ body, headers }) => [body, headers])],
      [3, Array(3).fill(['text', calls[0].headers])],
    )
  }
})

t.test("init's body and signal stand in for a Request's own", async (t) => {
  const { url, calls } = script(BUSY)
  const request = new Request(url, { method: 'PUT', body: 'old', signal: AbortSignal.abort() })
  await retrying()(request, { body: 'new', signal: null })
  t.strictSame(
    calls.map(({ body }) => body),
    ['new', 'new', 'new'],
  )
})

t.test('what fetch refuses fails at once, and is not marked as spent', async (t) => {
  const { url, calls } = script(BUSY)
  const used = new Request(url, { method: 'PUT', body: 'x' })
  await used.text()
  const cases = [
    ['/relative'],
    [url, { headers: { 'x-a': 'line\nbreak' } }],
    [url, { body: 'on a GET' }],
    [url, { headers: { 'transfer-encoding': 'chunked' } }],
    [url.replace('//', '//user:password@')],
    [url.replace('http', 'ftp')],
    [used],
    [new Request(url), { body: 'on a GET' }],
  ]
  for (const args of cases) {
    let attempts = 0
    const error = await caught(() => retrying((...all) => (attempts++, fetch(...all)))(...args))
    t.strictSame([attempts, error.name, Object.getOwnPropertySymbols(error)], [1, 'TypeError', []])
  }
  t.equal(calls.length, 0)
})

t.test('a lost connection is still retried behind a fetch that takes relative URLs', async (t) => {
  const base = `http://127.0.0.1:${await closedPort()}`
  let attempts = 0
  await caught(() => retrying((path) => (attempts++, fetch(base + path)))('/relative'))
  t.equal(attempts, 3)
})

t.test("a wrapped fetch's own timeout is not retried", async (t) => {
  const { url } = script(() => undefined)
  let attempts = 0
  const timing = (input) => (attempts++, fetch(input, { signal: AbortSignal.timeout(20) }))
  t.strictSame([(await caught(() => retrying(timing)(url))).name, attempts], ['TimeoutError', 1])
})

t.test('a fetch that does not report redirects repeats no POST', async (t) => {
  const { url, calls } = script(BUSY)
  const silent = async (...args) =>
    Object.defineProperty(await fetch(...args), 'redirected', { value: undefined })
  await retrying(silent)(url, { method: 'POST' })
  t.equal(calls.length, 1)
})
