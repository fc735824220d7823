import createError from 'http-errors'
import { httpErrors } from '../../index.js'
import { ask, build, caught, fail, SECRET } from './app.js'

/** Each client takes an origin, a path and a timeout, and fails. */
export function testClients(t, clients, origin, nowhere) {
  const OUTCOMES = [
    [origin, '/401', 502, 'BAD_GATEWAY', undefined],
    [origin, '/404', 502, 'BAD_GATEWAY', undefined],
    [origin, '/500', 502, 'BAD_GATEWAY', 1],
    [origin, '/429', 503, 'SERVICE_UNAVAILABLE', 7],
    [origin, '/503', 503, 'SERVICE_UNAVAILABLE', 7],
    [origin, '/408', 504, 'EXTERNAL_TIMEOUT', 1],
    [origin, '/504', 504, 'EXTERNAL_TIMEOUT', 1],
    [origin, '/hang', 504, 'EXTERNAL_TIMEOUT', 1],
    [origin, '/reset', 502, 'BAD_GATEWAY', 1],
    [nowhere, '/refused', 502, 'BAD_GATEWAY', 1],
  ]

  for (const [name, call] of Object.entries(clients)) {
    t.test(`${name}: the upstream's status, headers and words are never ours`, async (t) => {
      const built = await build(t)
      let error
      built.app.all('/', () => Promise.reject(error))
      for (const [base, path, status, code, delay] of OUTCOMES) {
        error = await caught(() => call(base, path, path === '/hang' ? 50 : 20_000))
        const { body, wire, log, lines } = await ask(built)
        t.same(
          [body.statusCode, body.code, body.retryAfter, lines.length],
          [status, code, delay, 1],
          path,
        )
        t.notMatch(wire, /upstream words|their_code|127\.0\.0\.1|set-cookie|www-authenticate/)
        t.notMatch(wire + log, SECRET)
        t.equal((await ask(built, { url: '/', method: 'POST' })).body.retryable, false)
      }
    })
  }
}

export function testWrapped(t, clients, origin) {
  t.test('wrapped by createError, the inner status does not win', async (t) => {
    for (const [name, call] of Object.entries(clients)) {
      for (const wrap of [httpErrors.createError, createError]) {
        const { status, wire, log } = await fail(
          t,
          wrap(502, await caught(() => call(origin, '/401', 20_000))),
        )
        t.equal(status, 502, name)
        t.notMatch(wire + log, SECRET)
      }
    }
  })
}
