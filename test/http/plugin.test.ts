import Fastify from 'fastify'
import t from 'tap'
import errorPlugin, { defineErrors, httpErrors } from '../../index.js'
import { ask, build, capture, caught, fail, HOOKS, run, SECRET, UUID } from '../helpers/app.js'
import { errors } from '../helpers/catalog.js'

t.test('a catalog error gets the documented response and one line', async (t) => {
  const built = await build(t, { errors })
  built.app.get('/ledger/:id', () => {
    throw built.app.httpErrors.ledgerBusy({ context: { id: 7 } })
  })
  const request = { url: '/ledger/7', headers: { 'x-correlation-id': 'abc' } }
  const { status, headers, body, lines } = await ask(built, request)
  t.equal(status, 503)
  t.has(headers, {
    'retry-after': '5',
    'x-should-retry': 'true',
    'x-error-code': 'LEDGER_BUSY',
    'x-correlation-id': 'abc',
    'cache-control': 'no-store',
    'content-type': 'application/json; charset=utf-8',
  })
  t.equal(
    JSON.stringify(body),
    '{"statusCode":503,"code":"LEDGER_BUSY","error":"Service Unavailable","message":"Try again shortly.","retryable":true,"retryAfter":5,"correlationId":"abc"}',
  )
  t.equal(lines.length, 1)
  t.has(lines[0], { level: 50, code: 'LEDGER_BUSY', statusCode: 503, correlationId: 'abc' })
  t.has(lines[0], { isOperational: true, context: { id: 7 }, method: 'GET', route: '/ledger/:id' })
})

t.test('it works when register is not awaited, and in nested plugins', async (t) => {
  const app = Fastify()
  app.register(errorPlugin, { errors })
  app.get('/', (request) => app.httpErrors.notFound(request.correlationId))
  app.register(async (child) => {
    child.register(async (inner) => inner.get('/deep', (_request, reply) => reply.gone()))
  })
  const { code, message, correlationId } = (await app.inject('/')).json()
  t.same([code, message], ['NOT_FOUND', correlationId])
  t.equal((await app.inject('/deep')).json().code, 'GONE')
})

t.test("a child scope's handler can rethrow to it", async (t) => {
  const built = await build(t)
  built.app.register(async (child) => {
    child.setErrorHandler(async (error) => {
      throw httpErrors.conflict({ cause: error })
    })
    child.get('/', () => new Error('inner'))
  })
  const { status, lines } = await ask(built)
  t.equal(status, 409)
  t.match(lines, { length: 1, 0: { err: { cause: { message: 'inner' } } } })
})

t.test('errors from every hook reach it', async (t) => {
  for (const hook of HOOKS) {
    const route = { [hook]: () => Promise.reject(httpErrors.forbidden()) }
    const { status, body, lines } = await run(t, () => ({ ok: true }), { route })
    t.same([status, body.code, lines.length], [403, 'FORBIDDEN', 1], hook)
  }
})

t.test('a request that succeeds runs no hook of ours', async (t) => {
  const bare = Fastify()
  const { app } = await build(t)
  for (const one of [app, bare]) await one.get('/', () => 'ok').ready()
  t.equal(app.printRoutes({ includeHooks: true }), bare.printRoutes({ includeHooks: true }))
  t.notOk((await app.inject('/')).headers['x-correlation-id'])
})

t.test('two apps share no state', async (t) => {
  const first = await build(t, { errors, messages: { NOT_FOUND: 'First.' } })
  const second = await build(t)
  t.equal(second.app.httpErrors.ledgerBusy, undefined)
  t.equal(httpErrors.ledgerBusy, undefined)
  for (const { app } of [first, second]) app.get('/', () => httpErrors.notFound())
  t.equal((await ask(first)).body.message, 'First.')
  t.equal((await ask(second)).body.message, 'Not Found')
})

t.test('an unknown route gets the usual body, without its query', async (t) => {
  const built = await build(t)
  for (const mark of ['?', ';']) {
    const { status, body, wire, log, lines } = await ask(built, `/nope${mark}token=${SECRET}`)
    t.equal(status, 404)
    t.has(body, { code: 'ROUTE_NOT_FOUND', message: 'Route GET:/nope not found' })
    t.notMatch(wire + log, SECRET)
    t.match(lines, { length: 1, 0: { level: 30, path: '/nope' } })
  }
})

t.test("the app's not-found handler is kept, set before or with notFound: false", async (t) => {
  const mine = (_request, reply) => reply.code(404).send('mine')
  const before = Fastify().setNotFoundHandler(mine).register(errorPlugin)
  const after = (await build(t, { notFound: false })).app.setNotFoundHandler(mine)
  for (const app of [before, after]) t.equal((await app.inject('/x')).payload, 'mine')
})

t.test('the correlation id comes from the first usable source', async (t) => {
  const traceId = '4bf92f3577b34da6a3ce929d0e0e4736'
  const traceparent = `00-${traceId}-00f067aa0ba902b7-01`
  const long = 'x'.repeat(4000)
  const cases = [
    [{ 'x-correlation-id': 'a', 'x-request-id': 'b', traceparent }, {}, /^a$/],
    [{ 'x-correlation-id': 'no spaces', 'x-request-id': 'b', traceparent }, {}, /^b$/],
    [{ 'x-request-id': long, traceparent }, {}, new RegExp(`^${traceId}$`)],
    [{ traceparent: `00-${'0'.repeat(32)}-00f067aa0ba902b7-01` }, {}, UUID],
    [{}, { genReqId: () => 'mine-1' }, /^mine-1$/],
    [{}, { genReqId: () => 42 }, /^42$/],
    [{ 'x-id': long }, { requestIdHeader: 'x-id' }, UUID],
    [{}, {}, UUID],
  ]
  for (const [sent, server, expected] of cases) {
    const { body, headers, line } = await fail(t, null, { server, request: { headers: sent } })
    t.match(body.correlationId, expected)
    t.same([headers['x-correlation-id'], line.correlationId], Array(2).fill(body.correlationId))
  }
  const request = { headers: { 'x-trace': 'a' } }
  const { headers } = await fail(t, null, { options: { correlationHeader: 'X-Trace' }, request })
  t.same([headers['x-trace'], headers['x-correlation-id']], ['a', undefined])
})

t.test('a bad option stops start-up, naming the key and what it accepts', async (t) => {
  const entry = { statusCode: 400, message: 'm' }
  const cases = [
    [{ statusmap: {} }, /options\.statusmap is unknown; options accepts .*statusMap/],
    [{ errors: { A: entry } }, /options\.errors must be a catalog from defineErrors/],
    [{ errors: [errors, errors] }, /defines RESOURCE_NOT_FOUND twice/],
    [{ errors: [defineErrors({ A_1: entry }), defineErrors({ A1: entry })] }, /factory name a1/],
    [{ statusMap: new Map() }, /options\.statusMap must be an object/],
    [{ statusMap: { A: 200 } }, /options\.statusMap\.A must be a status from 400 to 599.*got 200/],
    [{ statusMap: { A: 'NOT_FUOND' } }, /options\.statusMap\.A must be .*got 'NOT_FUOND'/],
    [{ statusMap: { A: 'B', B: 'A' } }, /goes in a circle: A to B to A/],
    [{ statusMap: { 'a b': 400 } }, /the code in options\.statusMap\.a b must be/],
    [{ messages: { A: 1 } }, /options\.messages\.A must be a non-empty string/],
    [{ retryableCodes: 'A' }, /options\.retryableCodes must be an array of codes/],
    [{ retryableCodes: { A: 'yes' } }, /options\.retryableCodes\.A must be true, false/],
    [{ retryableCodes: { A: { after: 1 } } }, /retryableCodes\.A\.after is unknown/],
    [{ retryAfter: '5' }, /options\.retryAfter must be a number of seconds/],
    [{ translators: [1] }, /options\.translators must be an array of functions/],
    [{ redact: 'ssn' }, /options\.redact must be an array of key names/],
    [{ onReport: true }, /options\.onReport must be a function/],
    [{ format: 'rfc' }, /options\.format must be 'fastify', 'problem', 'envelope' or a function/],
    [{ docsUrl: 'https://example.com/#x' }, /options\.docsUrl must be/],
    [{ correlationHeader: 'a b' }, /options\.correlationHeader must be a header name/],
    [{ correlationHeader: 'Content-Type' }, /options\.correlationHeader must be/],
    [{ notFound: 'no' }, /options\.notFound must be true or false/],
    [{ debug: 'false' }, /options\.debug must be true or false/],
  ]
  for (const [options, message] of cases) {
    t.match((await caught(() => Fastify().register(errorPlugin, options).ready())).message, message)
  }
  await t.resolves(build(t, { prefix: '/x', logLevel: 'info', errors: undefined }))
})

t.test('a misspelt option stops start-up, and any other gets one warning', async (t) => {
  const meant = {
    status_map: 'statusMap',
    error: 'errors',
    fromat: 'format',
    retryabelCode: 'retryableCodes',
    debugg: 'debug',
  }
  for (const [given, name] of Object.entries(meant)) {
    await t.rejects(
      build(t, { [given]: 1 }),
      new RegExp(`options.${given} is unknown.*Did you mean ${name}\\?`),
    )
  }
  const { lines } = await build(t, {
    errorHandler: false,
    skipOverride: true,
    port: 1,
    prefix: '/',
  })
  t.strictSame(
    lines.map(({ level, msg }) => [level, msg.split(': ').at(-1)]),
    [[40, 'errorHandler, skipOverride, port']],
  )
})

t.test('debug adds the real error to the body, and warns at start-up', async (t) => {
  const built = await build(t, { debug: true })
  t.match(built.lines, [{ level: 40, msg: /debug is on/ }])
  built.app.get('/', () => new Error('real', { cause: new Error('inner') }))
  const { debug } = (await ask(built)).body
  t.match(debug, { message: 'real', stack: /plugin\.test/, cause: { message: 'inner' } })
})

t.test('an unknown route fires no onError hook, as in plain Fastify', async (t) => {
  const built = await build(t)
  const heard = []
  built.app.addHook('onError', async (request) => void heard.push(request.url))
  built.app.get('/known', () => httpErrors.gone())
  t.equal((await ask(built, '/unknown')).status, 404)
  await ask(built, '/known')
  t.strictSame(heard, ['/known'])
})

t.test('a hook may assign the correlation id', async (t) => {
  for (const [id, expected] of [
    ['mine-1', /^mine-1$/],
    [7, /^7$/],
    ['no\r\nid', UUID],
  ]) {
    const onRequest = async (request) => void (request.correlationId = id)
    const { status, body, line } = await fail(t, httpErrors.gone(), { route: { onRequest } })
    t.strictSame([status, line.correlationId], [410, body.correlationId])
    t.match(body.correlationId, expected)
  }
})

t.test(
  'in a child scope it answers the unknown routes of that prefix, as the docs say',
  async (t) => {
    const codeOf = async (prefix, options, url) => {
      const app = Fastify().register(async (child) => child.register(errorPlugin, options), {
        prefix,
      })
      return (await app.inject(url)).json().code
    }
    t.equal(await codeOf('/api', {}, '/api/x'), 'ROUTE_NOT_FOUND')
    t.equal(await codeOf('/api', {}, '/x'), undefined)
    t.equal(await codeOf('', {}, '/x'), 'ROUTE_NOT_FOUND')
    t.equal(await codeOf('', { notFound: false }, '/x'), undefined)
  },
)

t.test('a plugin that decorated reply.trailer first costs a warning, and no more', async (t) => {
  const { lines, stream } = capture()
  const app = Fastify({ logger: { stream } }).decorateReply('trailer', () => undefined)
  await app.register(errorPlugin)
  t.match(lines, { length: 1, 0: { level: 40, msg: /reply\.trailer is decorated already/ } })
  t.equal((await app.inject('/')).json().code, 'ROUTE_NOT_FOUND')
})
