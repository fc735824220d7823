import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { GetObjectCommand, S3Client } from '@aws-sdk/client-s3'
import grpc from '@grpc/grpc-js'
import { bulkhead, circuitBreaker, ConsecutiveBreaker, handleAll } from 'cockatiel'
import { build as bundle } from 'esbuild'
import nodeFetch, { Request as NodeRequest } from 'node-fetch'
import OpenAI from 'openai'
import Opossum from 'opossum'
import Stripe from 'stripe'
import superagent from 'superagent'
import t from 'tap'
import { httpErrors } from '../../index.js'
import { readError, withRetries } from '../../lib/client/index.js'
import { build, caught, fail, hints, LOOPBACK, SECRET } from '../helpers/app.js'
import { testClients, testWrapped } from '../helpers/clients.js'
import { BUSY, scripted } from '../helpers/scripted.js'
import { closedPort, upstream } from '../helpers/sockets.js'

process.env.AWS_EC2_METADATA_DISABLED = 'true'
const origin = await upstream(t)
const nowhere = `http://127.0.0.1:${await closedPort()}`
const script = await scripted(t)

const CLIENTS = {
  openai: (base, path, timeout) =>
    new OpenAI({ apiKey: SECRET, baseURL: base + path, timeout, maxRetries: 0 }).models.list(),
  stripe: (base, path, timeout) => {
    const config = {
      host: '127.0.0.1',
      port: new URL(base).port,
      protocol: 'http',
      timeout,
      maxNetworkRetries: 0,
    }
    return new Stripe(SECRET, config).rawRequest('GET', path)
  },
  superagent: (base, path, ms) =>
    superagent
      .get(base + path)
      .auth(SECRET, { type: 'bearer' })
      .timeout(ms),
}

testClients(t, CLIENTS, origin, nowhere)
testWrapped(t, CLIENTS, origin)

t.test("statusMap can publish an SDK's code, and still not its words", async (t) => {
  const error = await caught(() => CLIENTS.stripe(origin, '/402', 20_000))
  const { body, wire } = await fail(t, error, { options: { statusMap: { their_code: 402 } } })
  t.has(body, { statusCode: 402, code: 'their_code', message: 'Payment Required' })
  t.notMatch(wire, SECRET)
})

t.test('the OpenAI SDK follows the hints unasked', async (t) => {
  const { app } = await build(t, { format: 'envelope' })
  const calls = []
  app.get('/busy', () => (calls.push('busy'), httpErrors.serviceUnavailable({ retryAfter: 0.01 })))
  app.get('/poor', () => (calls.push('poor'), httpErrors.paymentRequired('Not enough funds.')))
  const openai = new OpenAI({ apiKey: 'none', baseURL: await app.listen(LOOPBACK), maxRetries: 2 })
  const busy = await caught(() => openai.get('/busy'))
  t.strictSame((await fail(t, busy)).line.upstream, {
    status: 503,
    requestId: busy.error.correlationId,
    code: 'SERVICE_UNAVAILABLE',
  })
  t.equal((await caught(() => openai.get('/poor'))).message, '402 Not enough funds.')
  t.strictSame(calls, ['busy', 'busy', 'busy', 'poor'])
})

t.test('withRetries takes node-fetch too', async (t) => {
  const { url, calls } = script(BUSY)
  const response = await withRetries(nodeFetch)(url)
  t.strictSame([calls.length, response.headers.get('x-retry-spent')], [3, 'true'])
  t.equal((await readError(response)).code, 'THEIRS', 'with no content-length')
  const put = script(BUSY)
  await withRetries(nodeFetch)(new NodeRequest(put.url, { method: 'PUT', body: 'text' }))
  t.equal(put.calls.length, 1, 'its Request does not tell text from a stream')
  const loop = script((response) => response.writeHead(302, { location: loop.url }).end())
  for (const [send, options, count] of [
    [fetch, {}, 21],
    [nodeFetch, {}, 21],
    [fetch, { redirect: 'error' }, 1],
  ]) {
    await t.rejects(withRetries(send)(loop.url, options))
    t.equal(loop.calls.splice(0).length, count, 'a redirect that is not followed is one attempt')
  }
  const long = script((response) => response.writeHead(502).write('x'.repeat(1e6)))
  t.equal((await readError(await nodeFetch(long.url))).code, 'HTTP_502', 'and with no end')
})

t.test('the AWS SDK: throttling is a 503, and its own retries count', async (t) => {
  const answer = (code, maxAttempts) => {
    const { url } = script((response) =>
      response.writeHead(400).end(`<Error><Code>${code}</Code></Error>`),
    )
    const credentials = { accessKeyId: 'test', secretAccessKey: SECRET }
    const client = new S3Client({
      endpoint: url,
      region: 'eu-west-1',
      forcePathStyle: true,
      credentials,
      maxAttempts,
    })
    return caught(() =>
      client.send(new GetObjectCommand({ Bucket: 'b', Key: 'k' })).finally(() => client.destroy()),
    )
  }
  t.strictSame(await hints(t, await answer('ThrottlingException', 1)), [503, true, false])
  t.strictSame(await hints(t, await answer('InvalidArgument', 1)), [502, false, false])
  for (const [attempts, spent] of [
    [1, undefined],
    [2, 'true'],
  ]) {
    const { headers, log } = await fail(t, await answer('SlowDown', attempts))
    t.equal(headers['x-retry-spent'], spent)
    t.notMatch(log, SECRET)
  }
})

t.test("gRPC: a status is an upstream's, and its details are private", async (t) => {
  const [serialize, deserialize] = [(text) => Buffer.from(text), String]
  const server = new grpc.Server()
  const handler = ({ request }, done) =>
    request !== 'hang' && done({ code: Number(request), details: SECRET })
  server.register('/test/Call', handler, serialize, deserialize, 'unary')
  const port = await new Promise((resolve) =>
    server.bindAsync('127.0.0.1:0', grpc.ServerCredentials.createInsecure(), (_, port) =>
      resolve(port),
    ),
  )
  t.teardown(() => server.forceShutdown())
  const call = (port, request, ms = 20_000) =>
    new Promise((resolve) => {
      const options = { 'grpc.enable_http_proxy': 0 }
      const client = new grpc.Client(
        `127.0.0.1:${port}`,
        grpc.credentials.createInsecure(),
        options,
      )
      const done = (error) => (client.close(), resolve(error))
      client.makeUnaryRequest(
        '/test/Call',
        serialize,
        deserialize,
        request,
        { deadline: Date.now() + ms },
        done,
      )
    })
  const EXPECTED = { 1: 502, 2: 502, 4: 504, 8: 503, 10: 502, 13: 502, 14: 503 }
  for (let code = 1; code <= 16; code++) {
    const error = await call(port, String(code))
    t.strictSame(await hints(t, error), [EXPECTED[code] ?? 502, code in EXPECTED, false])
    const { wire, log, line } = await fail(t, error)
    t.equal(line.msg, `${code} ${grpc.status[code]}`)
    t.notMatch(wire + log, SECRET)
  }
  t.strictSame(await hints(t, await call(port, 'hang', 50)), [504, true, false])
  const parsed = Object.assign(await call(port, '14'), { details: { reason: SECRET } })
  const { status, line } = await fail(t, parsed)
  t.strictSame([status, line.msg], [503, '14 UNAVAILABLE'], 'details that the app has parsed')
  const down = await fail(t, await call(await closedPort(), '0'))
  t.strictSame([down.status, down.line.msg], [503, '14 UNAVAILABLE: No connection established'])
  t.equal(
    (await fail(t, await call(port, '5'), { options: { statusMap: { 5: 'NOT_FOUND' } } })).status,
    404,
  )
})

t.test('an open breaker or a full bulkhead is a 503', async (t) => {
  const hang = () => new Promise(() => undefined)
  const opossum = new Opossum(hang, { timeout: 10, capacity: 1 })
  t.teardown(() => opossum.shutdown())
  const [late, full] = await Promise.all([
    caught(() => opossum.fire()),
    caught(() => opossum.fire()),
  ])
  const breaker = circuitBreaker(handleAll, {
    halfOpenAfter: 60_000,
    breaker: new ConsecutiveBreaker(1),
  })
  await caught(() => breaker.execute(() => JSON.parse('')))
  const narrow = bulkhead(1)
  narrow.execute(hang)
  const refusals = [() => opossum.fire(), () => breaker.execute(hang), () => narrow.execute(hang)]
  for (const error of [full, ...(await Promise.all(refusals.map(caught)))]) {
    t.strictSame(await hints(t, error), [503, true, false], error.message)
  }
  t.strictSame(await hints(t, late), [504, true, false])
})

t.test(
  "a minified bundle needs keepNames, since OpenAI's timeout is known by its class",
  async (t) => {
    const folder = t.testdir()
    for (const [keepNames, status] of [
      [false, 500],
      [true, 504],
    ]) {
      const outfile = join(folder, `${keepNames}.mjs`)
      const stdin = {
        contents: "export { default } from 'openai'",
        resolveDir: import.meta.dirname,
      }
      await bundle({
        stdin,
        outfile,
        keepNames,
        bundle: true,
        minify: true,
        format: 'esm',
        platform: 'node',
      })
      const { default: Bundled } = await import(pathToFileURL(outfile).href)
      const client = new Bundled({
        apiKey: 'key',
        baseURL: `${origin}/hang`,
        timeout: 50,
        maxRetries: 0,
      })
      t.equal((await fail(t, await caught(() => client.models.list()))).status, status)
    }
  },
)
