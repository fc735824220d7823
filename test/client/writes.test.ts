import fc from 'fast-check'
import t from 'tap'
import { httpErrors } from '../../index.js'
import { withRetries } from '../../lib/client/index.js'
import { build, LOOPBACK } from '../helpers/app.js'
import { upstream } from '../helpers/sockets.js'

const other = await upstream(t)
const { app } = await build(t, { retryAfter: 0.001 }, { logger: { level: 'silent' } })
app.removeAllContentTypeParsers()
app.addContentTypeParser('*', { parseAs: 'string' }, (_request, body, done) => done(null, body))

class SdkError extends Error {
  status = 503
}

/** What happens to each attempt. `write` is the work that must not be repeated. */
const FATES = {
  'busy before': () => httpErrors.serviceUnavailable(),
  'limited before': () => httpErrors.tooManyRequests(),
  'lost before': (_write, request) => void request.raw.socket.destroy(),
  'lost during': (write, request) => (write(), void request.raw.socket.destroy()),
  'timed out during': (write) => (write(), httpErrors.requestTimeout()),
  'bug after': (write) => (write(), null.x),
  'upstream after': async (write) => (write(), Promise.reject(await fetch(`${other}/500`))),
  'SDK after': (write) => (write(), new SdkError()),
  'hook after': (write, request) => (write(), (request.failsLate = true), 'ok'),
  ...Object.fromEntries(
    [301, 302, 303, 307, 308].map((status) => [
      `${status} after`,
      (write, _request, reply) => (write(), reply.redirect('/busy', status)),
    ]),
  ),
}

let current
app.all('/busy', () => httpErrors.serviceUnavailable())
app.addHook('onSend', async (request) => {
  if (!request.failsLate) return
  request.failsLate = false
  throw httpErrors.serviceUnavailable()
})
app.all('/orders/:id', (request, reply) => {
  const { method, url, headers, body = '' } = request
  // fetch draws a new boundary each time that it encodes a form.
  const boundary = /boundary=(.*)/.exec(headers['content-type'])?.[1] ?? 'no boundary'
  const seen = JSON.stringify([method, url, Object.entries(headers).sort(), body]).replaceAll(
    boundary,
    '',
  )
  const fate = current.fates[current.attempts.push(seen) - 1]
  return FATES[fate](() => current.writes++, request, reply)
})
const origin = await app.listen(LOOPBACK)

const form = (given) => (given.append('amount', '5'), given)
const bytes = () => new TextEncoder().encode('amount=5')

/** Each gives a body, and a way to change it. */
const BODIES = {
  none: [() => undefined],
  text: [() => 'amount=5'],
  blob: [() => new Blob(['amount=5'])],
  bytes: [bytes, (body) => body.fill(57)],
  buffer: [() => bytes().buffer, (body) => new Uint8Array(body).fill(57)],
  view: [() => new DataView(bytes().buffer, 2), (body) => body.setUint8(0, 57)],
  query: [() => form(new URLSearchParams()), (body) => body.set('amount', '9')],
  form: [() => form(new FormData()), (body) => body.set('amount', '9')],
  stream: [() => new Blob(['amount=5']).stream()],
}

const HEADERS = {
  record: [() => ({ 'x-item': 'a' }), (headers) => (headers['x-item'] = 'b')],
  pairs: [() => [['x-item', 'a']], (headers) => (headers[0][1] = 'b')],
  Headers: [() => new Headers({ 'x-item': 'a' }), (headers) => headers.set('x-item', 'b')],
}

const INPUTS = {
  string: (url, init) => [url, init],
  URL: (url, init) => [new URL(url), init],
  Request: (url, init) => [new Request(url, init)],
  'Request and init': (url, init) => [new Request(url), init],
}

const keyOf = (table) => fc.constantFrom(...Object.keys(table))
const scenarios = fc.record({
  method: fc.constantFrom('POST', 'POST', 'PATCH', 'PUT', 'DELETE', 'GET'),
  input: keyOf(INPUTS),
  body: keyOf(BODIES),
  headers: keyOf(HEADERS),
  changesArguments: fc.boolean(),
  fates: fc.tuple(fc.oneof(fc.constant('busy before'), keyOf(FATES)), keyOf(FATES), keyOf(FATES)),
})

async function play({ method, input, body, headers, changesArguments, fates }) {
  current = { fates, attempts: [], writes: 0 }
  const [makeBody, changeBody] = BODIES[method === 'GET' ? 'none' : body]
  const [makeHeaders, changeHeaders] = HEADERS[headers]
  const init = { method, body: makeBody(), headers: makeHeaders(), duplex: 'half' }
  const args = INPUTS[input](`${origin}/orders/1`, init)
  const pending = withRetries(fetch, { maxDelayMs: 3 })(...args)
  if (changesArguments) {
    changeBody?.(init.body)
    changeHeaders(init.headers)
    Object.assign(init, { method: 'PUT', body: 'amount=9' })
    if (args[0] instanceof URL) args[0].pathname = '/orders/2'
    if (args[0] instanceof Request) args[0].headers.set('x-item', 'b')
  }
  await pending.then((response) => response.text()).catch(() => undefined)
  return current
}

t.test('a write is never repeated, and every attempt is the same request', async (t) => {
  let retried = 0
  const property = fc.asyncProperty(scenarios, async (scenario) => {
    const { attempts, writes } = await play(scenario)
    const isIdempotent = !['POST', 'PATCH'].includes(scenario.method)
    if (!isIdempotent && attempts.length > 1) retried++
    return new Set(attempts).size === 1 && (isIdempotent || writes <= 1)
  })
  await t.resolves(fc.assert(property, { seed: 9110, numRuns: 600 }))
  t.ok(retried > 100, `${retried} POSTs and PATCHes were retried`)
})
