import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import basicAuth from '@fastify/basic-auth'
import circuitBreaker from '@fastify/circuit-breaker'
import proxy from '@fastify/http-proxy'
import serveStatic from '@fastify/static'
import websocket from '@fastify/websocket'
import Wreck from '@hapi/wreck'
import axios from 'axios'
import { execa } from 'execa'
import { jwtVerify, SignJWT } from 'jose'
import jsonwebtoken from 'jsonwebtoken'
import nodeFetch from 'node-fetch'
import superagent from 'superagent'
import t from 'tap'
import VError from 'verror'
import WebSocket from 'ws'
import { api } from '../../examples/recipes/got.js'
import { adapter, httpErrors } from '../../index.js'
import {
  ask,
  build,
  buildPlain,
  caught,
  EMPTY_VALUES,
  fail,
  hints,
  logs,
  LOOPBACK,
  run,
  SECRET,
} from '../helpers/app.js'
import { closedPort, upstream } from '../helpers/sockets.js'
import { errorHandler } from './recipes/websocket.js'

const origin = await upstream(t)
const nowhere = `http://127.0.0.1:${await closedPort()}`

t.test('circuit-breaker: a POST that finished too late runs once', async (t) => {
  const { app } = await build(t)
  await app.register(circuitBreaker, { timeout: 30 })
  let charges = 0
  app.post('/', { preHandler: app.circuitBreaker() }, () => sleep(60, { charge: ++charges }))
  const url = await app.listen(LOOPBACK)
  const { response } = await caught(() => api.post(url))
  t.strictSame(
    [response.statusCode, response.headers['x-should-retry'], charges],
    [503, 'false', 1],
  )
})

t.test('basic-auth: only a refusal is a 401', async (t) => {
  const cases = [
    [() => fetch(nowhere), 502, 'Bad Gateway', 50],
    [() => superagent.get(`${origin}/500`), 502, 'Bad Gateway', 50],
    [() => nodeFetch(nowhere), 502, 'Bad Gateway', 50],
    [() => Wreck.get(nowhere), 502, 'Bad Gateway', 50],
    [async () => undefined.hash, 500, 'Internal Server Error', 50],
    [
      async (_user, password) => Promise.reject(new Error(`${password} is wrong`)),
      401,
      `${SECRET} is wrong`,
      30,
    ],
  ]
  for (const [validate, ...expected] of cases) {
    const built = await build(t)
    await built.app.register(basicAuth, {
      validate: async (...args) => void (await validate(...args)),
    })
    built.app.get('/', { onRequest: built.app.basicAuth }, () => 'ok')
    const headers = { authorization: `Basic ${btoa(`ann:${SECRET}`)}` }
    const { body, line, log } = await ask(built, { url: '/', headers })
    t.strictSame([body.statusCode, body.message, line.level], expected)
    t.equal('stack' in line.err, body.statusCode >= 500)
    t.notMatch(log, SECRET)
  }
})

t.test("Wreck's Boom errors are the upstream's", async (t) => {
  const call = () => Wreck.get(`${origin}/401`)
  for (const handler of [call, () => adapter('s', call)]) {
    const { status, line, wire } = await run(t, handler)
    t.strictSame([status, line.upstream], [502, { status: 401 }])
    t.notMatch(wire, SECRET)
  }
  t.strictSame(await hints(t, await caught(() => Wreck.get(`${origin}/503`))), [503, true, false])
})

t.test('http-proxy: a closed port or a reset is a 502, with no status made up', async (t) => {
  for (const target of [nowhere, origin]) {
    const built = await build(t)
    await built.app.register(proxy, { upstream: target })
    const { body, lines } = await ask(built, { url: '/reset', method: 'POST' })
    t.strictSame([body.statusCode, body.retryable, lines.at(-1).upstream], [502, false, undefined])
  }
})

t.test("jose's claims are not logged", async (t) => {
  const key = Buffer.alloc(32, 1)
  const token = await new SignJWT({ email: SECRET, exp: 1 })
    .setProtectedHeader({ alg: 'HS256' })
    .sign(key)
  const cause = await caught(() => jwtVerify(token, key))
  for (const error of [cause, httpErrors.unauthorized({ cause })]) {
    const { status, log } = await fail(t, error)
    t.equal(status, 401)
    t.match(log, 'ERR_JWT_EXPIRED')
    t.notMatch(log, SECRET)
  }
})

t.test("VError's causes are followed", async (t) => {
  const { status, line } = await fail(t, new VError(await caught(() => fetch(nowhere)), 'lookup'))
  t.strictSame([status, line.err.cause.cause.code], [502, 'ECONNREFUSED'])
  const broken = Object.assign(new Error('m'), { cause: () => JSON.parse('') })
  t.match((await fail(t, broken)).line.notes, [/^cause\(\) threw SyntaxError/])
})

t.test("execa's arguments and output are not logged", async (t) => {
  const { line, log } = await run(t, () => execa('sh', ['-c', `echo ${SECRET}; exit 3`]))
  t.strictSame([line.msg, line.err.exitCode], ['Command failed: sh', 3])
  t.notMatch(log, SECRET)
  t.equal((await run(t, () => execa('sleep', ['9'], { timeout: 10 }))).status, 504)
})

t.test("a WebSocket's request holds none of the errors that it reported", async (t) => {
  setFlagsFromString('--expose-gc')
  const { app } = await build(t, {}, { logger: { level: 'silent' } })
  await app.register(websocket)
  const reported = []
  app.get('/', { websocket: true }, (socket, request) =>
    socket.on('message', () => {
      const error = httpErrors.conflict()
      reported.push(new WeakRef(error))
      socket.send(request.boundary.report(error).code)
    }),
  )
  await app.ready()
  const socket = await app.injectWS('/')
  for (let count = 0; count < 500; count++) {
    socket.send('x')
    await once(socket, 'message')
  }
  await sleep(1)
  runInNewContext('gc')()
  t.equal(reported.length, 500)
  t.ok(reported.filter((error) => error.deref()).length < 5)
  socket.terminate()
})

t.test('static: a 416 keeps its Content-Range, and a missing file is a 404', async (t) => {
  const built = await build(t)
  await built.app.register(serveStatic, { root: import.meta.dirname })
  const { status, headers } = await ask(built, {
    url: '/plugins.test.ts',
    headers: { range: 'bytes=999999-' },
  })
  t.same([status, headers.etag, headers['cache-control']], [416, undefined, 'no-store'])
  t.match(headers['content-range'], /^bytes \*\/\d+$/)
  const missing = await ask(built, '/none.txt')
  t.equal(missing.status, 404)
  t.notMatch(missing.wire, import.meta.dirname)
})

t.test("jsonwebtoken's expired token is a 401, and its missing key our 500", async (t) => {
  const token = jsonwebtoken.sign({ exp: 1 }, 'key')
  t.equal((await run(t, () => jsonwebtoken.verify(token, 'key'))).status, 401)
  t.equal((await run(t, () => jsonwebtoken.verify(token))).status, 500)
  const expired = await caught(() => jsonwebtoken.verify(token, 'key'))
  const { body } = await run(t, (_, reply) => reply.code(403).send(expired))
  t.strictSame([body.statusCode, body.message], [403, 'jwt expired'], 'under a chosen status')
})

t.test('websocket: beside its own error handler, the recipe tells and cleans', async (t) => {
  const headers = { authorization: `Bearer ${SECRET}` }
  const endOf = async ({ app, lines }, options, work) => {
    await app.register(websocket, options)
    app.get('/', { websocket: true }, async (socket) => (await once(socket, 'message'), work()))
    const socket = new WebSocket((await app.listen(LOOPBACK)).replace('http', 'ws'))
    const told = []
    socket.on('open', () => socket.send('go')).on('message', (text) => told.push(JSON.parse(text)))
    const [closedWith] = await once(socket, 'close')
    return { closedWith, told: told.map(({ code }) => code), lines, log: JSON.stringify(lines) }
  }
  const call = () => axios.get(`${origin}/401`, { headers })
  const alone = await endOf(buildPlain(t), {}, call)
  t.strictSame([alone.closedWith, alone.told, alone.log.includes(SECRET)], [1006, [], true])
  const ours = await endOf(await build(t), { errorHandler }, call)
  t.strictSame([ours.closedWith, ours.told], [1011, ['BAD_GATEWAY']])
  logs(t, ours, { upstream: { status: 401 } })
  const refusal = () => Promise.reject(httpErrors.forbidden())
  t.has(await endOf(await build(t), { errorHandler }, refusal), { closedWith: 1008 })
  for (const thrown of EMPTY_VALUES) {
    const empty = () => Promise.reject(thrown)
    t.equal((await endOf(buildPlain(t), {}, empty)).closedWith, 1006)
    const { closedWith, told, lines } = await endOf(await build(t), { errorHandler }, empty)
    t.strictSame([closedWith, told, lines.length], [1011, ['INTERNAL_SERVER_ERROR'], 1])
  }
})

t.test(
  'websocket: after a failure no message is handled, as under its own error handler',
  async (t) => {
    for (const [{ app }, options] of [
      [buildPlain(t), {}],
      [await build(t), { errorHandler }],
    ]) {
      const handled = []
      let closed
      await app.register(websocket, options)
      app.get('/', { websocket: true }, (socket) => {
        closed = once(
          socket.on('message', (text) => handled.push(String(text))),
          'close',
        )
        throw httpErrors.forbidden()
      })
      const socket = new WebSocket((await app.listen(LOOPBACK)).replace('http', 'ws'))
      await once(
        socket.on('open', () => socket.send('late')).on('error', () => undefined),
        'close',
      )
      await closed
      t.strictSame(handled, [])
    }
  },
)
