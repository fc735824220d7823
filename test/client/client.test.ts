import { createServer } from 'node:http'
import { gzipSync } from 'node:zlib'
import axios from 'axios'
import { build as bundle } from 'esbuild'
import t from 'tap'
import { ApiError, readError, readRetryHint } from '../../lib/client/index.js'
import { build, LOOPBACK, until } from '../helpers/app.js'
import { errors } from '../helpers/catalog.js'
import { listen, upstream } from '../helpers/sockets.js'

t.test('readRetryHint reads our headers, and ignores junk', async (t) => {
  const cases = [
    [{ 'x-should-retry': 'true', 'retry-after': '5' }, true, 5000],
    [{ 'X-Should-Retry': 'FALSE' }, false, undefined],
    [{ 'retry-after': '1', 'retry-after-ms': '250' }, undefined, 250],
    [{ 'Retry-After': 2, 'retry-after-ms': 'x' }, undefined, 2000],
    [{ 'retry-after': ['3'] }, undefined, 3000],
    [{ 'retry-after': '99999999999' }, undefined, 86_400_000],
    [{ 'retry-after': 'Sun, 06 Nov 1994 08:49:37 GMT' }, undefined, 0],
    ...['soon', '-1', '1 2', '', '1e3', 'Sun, 99 Foo 1994 08:49:37 GMT'].map((junk) => [
      { 'retry-after': junk, 'x-should-retry': junk },
      undefined,
      undefined,
    ]),
  ]
  for (const [headers, retryable, delayMs] of cases) {
    t.strictSame(readRetryHint(headers), { retryable, delayMs }, JSON.stringify(headers))
    t.strictSame(readRetryHint(new Headers(headers)), { retryable, delayMs })
  }
  t.strictSame(readRetryHint(undefined), { retryable: undefined, delayMs: undefined })
  const response = await axios.get(`${await upstream(t)}/503`, { validateStatus: null })
  t.equal(readRetryHint(response.headers).delayMs, 7000)
})

t.test("readRetryHint reads HTTP's three date forms as GMT", async (t) => {
  process.env.TZ = 'Asia/Tokyo'
  t.intercept(Date, 'now', { value: () => Date.UTC(1994, 10, 6, 8, 49, 7) })
  for (const date of [
    'Sun, 06 Nov 1994 08:49:37 GMT',
    'Sunday, 06-Nov-94 08:49:37 GMT',
    'Sun Nov  6 08:49:37 1994',
  ]) {
    t.equal(readRetryHint({ 'retry-after': date }).delayMs, 30_000, date)
  }
})

t.test('readError reads the three formats alike', async (t) => {
  for (const format of ['fastify', 'problem', 'envelope']) {
    const { app } = await build(t, { format })
    app.get('/', () => errors.insufficientBalance({ details: { missing: 20 }, retryAfter: 2 }))
    const response = await fetch(await app.listen(LOOPBACK), {
      headers: { 'x-correlation-id': 'id' },
    })
    const hidden = new Response(await response.clone().text(), { status: 402 })
    for (const error of [await readError(response), await readError(hidden)]) {
      t.ok(error instanceof ApiError && error instanceof Error)
      t.equal(error.message, 'Not enough funds.')
      t.same(
        { ...error },
        {
          name: 'ApiError',
          statusCode: 402,
          code: 'INSUFFICIENT_BALANCE',
          details: { missing: 20 },
          correlationId: 'id',
          retryable: true,
          delayMs: 2000,
        },
      )
    }
  }
})

t.test('readError never throws on a bad body', async (t) => {
  const used = new Response('{}', { status: 502 })
  await used.text()
  const bodies = [
    '<html>Bad Gateway</html>',
    '',
    null,
    'null',
    '[1]',
    '{"code":7,"message":{},"error":null}',
  ]
  for (const response of [...bodies.map((body) => new Response(body, { status: 502 })), used]) {
    const error = await readError(response)
    t.same([error.code, error.message, error.retryable], ['HTTP_502', 'HTTP 502', undefined])
  }
  t.equal((await readError(await fetch(`${await upstream(t)}/cut`))).message, 'OK')
  const head = new Response(null, {
    status: 410,
    headers: { 'x-error-code': 'GONE', 'x-correlation-id': 'id' },
  })
  t.has(await readError(head), { code: 'GONE', correlationId: 'id' })
})

t.test('readError stops reading an endless body', async (t) => {
  let isClosed = false
  const server = createServer((_request, response) => {
    const timer = setInterval(() => response.write('x'.repeat(16_384)), 1)
    response.writeHead(502).on('close', () => {
      clearInterval(timer)
      isClosed = true
    })
  })
  const error = await readError(await fetch(`http://127.0.0.1:${await listen(t, server)}`))
  t.equal(error.message, 'Bad Gateway')
  await until(() => isClosed)
})

t.test('without web streams, readError reads a body unless it is said to be long', async (t) => {
  const streamless = (headers) =>
    Object.defineProperty(new Response('{"code":"A"}', { status: 400, headers }), 'body', {
      value: undefined,
    })
  t.equal((await readError(streamless({ 'content-length': '12' }))).code, 'A')
  t.equal((await readError(streamless({}))).code, 'A')
  t.equal((await readError(streamless({ 'content-length': '999999' }))).code, 'HTTP_400')
})

t.test('for a browser it bundles to under 3 KB, and readError alone to under 2 KB', async (t) => {
  for (const [names, limit] of [
    ['*', 3000],
    ['{ readError }', 2000],
  ]) {
    const { outputFiles } = await bundle({
      stdin: { contents: `export ${names} from 'fastify-error-boundary/client'`, resolveDir: '.' },
      bundle: true,
      minify: true,
      platform: 'browser',
      format: 'esm',
      write: false,
    })
    const { length } = gzipSync(outputFiles[0].contents)
    t.ok(length < limit, `${length} bytes`)
    t.equal(outputFiles[0].text.includes('withRetries'), names === '*')
  }
})
