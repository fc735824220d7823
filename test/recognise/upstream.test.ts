import { once } from 'node:events'
import { createServer, get } from 'node:http'
import { connect } from 'node:net'
import axios from 'axios'
import got from 'got'
import ky from 'ky'
import { ofetch } from 'ofetch'
import t from 'tap'
import * as undici from 'undici'
import { readError } from '../../lib/client/index.js'
import { build, caught, fail, LOOPBACK, POST, SECRET, since, until } from '../helpers/app.js'
import { testClients, testWrapped } from '../helpers/clients.js'
import { closedPort, listen, upstream } from '../helpers/sockets.js'

const origin = await upstream(t)
const nowhere = `http://127.0.0.1:${await closedPort()}`
const headers = { authorization: `Bearer ${SECRET}` }
const dispatcher = new undici.Agent().compose(undici.interceptors.responseError())
t.teardown(() => dispatcher.close())

const url = (base, path) => `${base}${path}?key=${SECRET}`
async function viaFetch(base, path, ms, toError) {
  const response = await fetch(url(base, path), { headers, signal: AbortSignal.timeout(ms) })
  throw await toError(response)
}

const CLIENTS = {
  fetch: (base, path, ms) => viaFetch(base, path, ms, (response) => response),
  readError: (base, path, ms) => viaFetch(base, path, ms, readError),
  undici: (base, path, ms) =>
    undici.request(url(base, path), { headers, dispatcher, headersTimeout: ms }),
  axios: (baseURL, path, timeout) => axios.get(url('', path), { baseURL, headers, timeout }),
  got: (base, path, ms) =>
    got(url(base, path), { headers, retry: { limit: 0 }, timeout: { request: ms } }),
  ky: (base, path, timeout) => ky(url(base, path), { headers, retry: 0, timeout }),
  ofetch: (base, path, timeout) => ofetch(url(base, path), { headers, retry: 0, timeout }),
}

testClients(t, CLIENTS, origin, nowhere)
testWrapped(t, { axios: CLIENTS.axios, undici: CLIENTS.undici }, origin)

t.test("the log has the upstream's method, host, path and status", async (t) => {
  const expected = { method: 'GET', host: new URL(origin).host, path: '/401', status: 401 }
  const logged = async (name) =>
    (await fail(t, await caught(() => CLIENTS[name](origin, '/401', 20_000)))).line.upstream
  // ky and fetch leave the body unread.
  const withCode = { ...expected, code: 'their_code' }
  for (const name of ['axios', 'got', 'ofetch']) t.strictSame(await logged(name), withCode, name)
  t.strictSame(await logged('ky'), expected)
  t.strictSame(await logged('fetch'), { host: expected.host, path: '/401', status: 401 })
  const absolute = await caught(() => axios.get(`${origin}/401`, { baseURL: nowhere }))
  t.same((await fail(t, absolute)).line.upstream, withCode)
  const unsent = await fail(t, await caught(() => ofetch('/no-host', { retry: 0 })))
  t.same([unsent.status, unsent.line.upstream], [500, undefined])
})

t.test("undici's exhausted retries are an upstream's response", async (t) => {
  const retrying = new undici.RetryAgent(new undici.Agent(), { maxRetries: 0 })
  t.teardown(() => retrying.close())
  const { body, wire } = await fail(
    t,
    await caught(() => undici.request(`${origin}/503`, { dispatcher: retrying })),
  )
  t.has(body, { statusCode: 503, retryAfter: 7 })
  t.notMatch(wire, SECRET)
})

t.test("an app's own wrapper around a response is recognised by shape", async (t) => {
  const [received] = await once(get(`${origin}/401`), 'response')
  const { statusCode, headers } = received.resume()
  const wrappers = [
    { statusCode, headers },
    { statusCode, responseHeaders: {} },
    { statusCode, headers: new Headers(headers) },
    { statusCode, headers: {}, requestId: 'r-1' },
    { status: statusCode, statusText: 'Unauthorized', url: origin },
    { $response: received },
    { meta: received },
  ]
  for (const fields of wrappers) {
    const { status, wire } = await fail(t, Object.assign(new Error(SECRET), fields))
    t.equal(status, 502)
    t.notMatch(wire, SECRET)
  }
})

t.test('the neighbours of a failed connection', async (t) => {
  const port = await closedPort()
  const both = [
    { address: '127.0.0.1', family: 4 },
    { address: '::1', family: 6 },
  ]
  const dualStack = connect({
    host: 'localhost',
    port,
    autoSelectFamily: true,
    lookup: (_host, _options, done) => done(null, both),
  })
  const [aggregate] = await once(dualStack, 'error')
  t.type(aggregate, AggregateError)
  const loop = createServer((_request, response) =>
    response.writeHead(302, { location: '/' }).end(),
  )
  const loopOrigin = `http://127.0.0.1:${await listen(t, loop)}`
  const cases = [
    ['dual stack', () => Promise.reject(new AggregateError([aggregate])), 502, true],
    ['cut body, fetch', async () => (await fetch(`${origin}/cut`)).text(), 502, true],
    ['cut body, got', () => got(`${origin}/cut`, { retry: { limit: 0 } }), 502, true],
    [
      'axios with a timeout signal',
      () => axios.get(`${origin}/hang`, { signal: AbortSignal.timeout(20) }),
      504,
      true,
    ],
    ['TLS to a plain port', () => axios.get(origin.replace('http', 'https')), 502, false],
    ['a redirect loop', () => fetch(loopOrigin), 502, false],
    ['an unfollowed redirect', () => axios.get(loopOrigin, { maxRedirects: 0 }), 502, false],
    ['our own bad URL', () => fetch('no url'), 500, true],
    ['our own abort', () => fetch(origin, { signal: AbortSignal.abort() }), 500, true],
  ]
  for (const [title, call, status, retryable] of cases) {
    const error = await caught(call)
    t.has((await fail(t, error)).body, { statusCode: status, retryable }, title)
    t.equal((await fail(t, error, POST)).body.retryable, false)
  }
})

t.test('an abort because our caller left logs at info', since('5.8.0'), async (t) => {
  const { app, lines } = await build(t)
  let hangUp
  const calls = {
    fetch: (request) => fetch(`${origin}/hang`, { signal: request.signal }),
    axios: (request) => axios.get(`${origin}/hang`, { signal: request.signal }),
    degrade: (request) => request.boundary.degrade('x', () => calls.fetch(request), 'none'),
    body: (request) => request.raw.toArray(),
  }
  app.get('/:name', (request) => {
    setTimeout(hangUp, 20)
    return calls[request.params.name](request)
  })
  await app.listen(LOOPBACK)
  for (const name of Object.keys(calls)) {
    lines.length = 0
    const socket = connect(app.server.address().port, '127.0.0.1')
    hangUp = () => socket.destroy()
    socket.write(
      `GET /${name} HTTP/1.1\r\nhost: x\r\n${name === 'body' ? 'content-length: 9\r\n' : ''}\r\n`,
    )
    await until(() => lines.length > 0)
    t.match(lines, { length: 1, 0: { level: 30, code: 'CLIENT_CLOSED_REQUEST' } }, name)
  }
})
