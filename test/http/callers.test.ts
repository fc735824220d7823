import cors from '@fastify/cors'
import Fastify from 'fastify'
import t from 'tap'
import { z } from 'zod'
import errorPlugin, { httpErrors } from '../../index.js'
import { build, caught, fail, LOOPBACK, run, since } from '../helpers/app.js'
import { askHttp2 } from '../helpers/sockets.js'

const BROWSER = 'text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8'
const invalid = await caught(() => z.object({ a: z.string() }).parse({}))
const boom = () => JSON.parse('')

t.test('localize changes the words that are sent, and nothing else', async (t) => {
  const reports = []
  const localize = (error) => {
    const issues = error.details?.issues.map((issue) => ({ ...issue, message: 'fehlt', hidden: 1 }))
    error.code = 'CHANGED'
    return { language: 'de-CH', message: 'Ungültig.', issues }
  }
  const options = { localize, onReport: (_error, { message }) => reports.push(message) }
  const { body, headers, line } = await run(
    t,
    (_, reply) => reply.header('vary', 'Origin').send(invalid),
    { options },
  )
  t.strictSame(
    [body.code, body.message, 'language' in body],
    ['VALIDATION_ERROR', 'Ungültig.', false],
  )
  t.strictSame(body.details.issues, [
    { path: '/a', message: 'fehlt', keyword: 'required', params: { missingProperty: 'a' } },
  ])
  t.strictSame([headers['content-language'], headers.vary], ['de-CH', 'Origin, accept-language'])
  t.strictSame([line.msg, reports], ['Validation failed at /a', ['The request is not valid.']])
  const bare = await fail(t, httpErrors.gone(), {
    options: { localize: () => ({ language: 'de', issues: [] }) },
  })
  t.strictSame([bare.body.message, bare.body.details, bare.line.level], ['Gone', undefined, 30])
  const passed = await fail(t, httpErrors.gone({ headers: { vary: '*' } }), {
    options: { localize: () => undefined },
  })
  t.strictSame(
    [passed.headers['content-language'], passed.headers.vary, passed.line.notes],
    [undefined, '*', undefined],
  )
})

t.test(
  'a localize or html that throws or returns junk gives the usual response and a note',
  async (t) => {
    const usual = (await fail(t, invalid, { request: { headers: { 'x-correlation-id': 'id' } } }))
      .body
    const long = Array(50).fill({ path: '', message: 'x'.repeat(2000) })
    const junk = [
      null,
      7,
      {},
      { language: 'de\r\nx: y' },
      ...[
        { message: 1 },
        { message: '' },
        { issues: 'x' },
        { issues: ['x'] },
        { issues: long },
      ].map((more) => ({ language: 'de', ...more })),
    ]
    for (const name of ['localize', 'html']) {
      for (const given of [
        boom,
        async () => boom(),
        () => '',
        ...junk.map((value) => () => value),
      ]) {
        const request = { headers: { accept: BROWSER, 'x-correlation-id': 'id' } }
        const { body, headers, line } = await fail(t, invalid, {
          options: { [name]: given },
          request,
        })
        t.strictSame([body, headers['content-language'], line.level], [usual, undefined, 40])
        t.match(line.notes.at(-1), new RegExp(`^${name} (threw|must return)`))
      }
    }
  },
)

t.test('html answers only those who prefer it, with the same status and hints', async (t) => {
  const html = ({ message, language }, { url }) => `<p lang=${language}>${message} ${url}`
  const { app } = await build(t, {
    html,
    format: 'problem',
    localize: () => ({ language: 'de', message: 'Später' }),
  })
  app.get('/', () => httpErrors.serviceUnavailable({ retryAfter: 3 }))
  const pages = [BROWSER, 'text/*', 'TEXT/HTML, */*', 'application/json;q=0.5, text/html']
  const others = [
    undefined,
    '*/*',
    'application/json, text/html',
    'text/html;q=0',
    'application/problem+json, text/html;q=0.9',
    'image/png',
  ]
  for (const accept of [...pages, ...others]) {
    const { statusCode, headers, payload } = await app.inject({
      url: '/',
      headers: accept ? { accept } : {},
    })
    t.strictSame(
      [
        statusCode,
        headers['retry-after'],
        headers.vary,
        headers['content-type'].startsWith('text/html'),
        payload === '<p lang=de>Später /',
      ],
      [503, '3', 'accept, accept-language', pages.includes(accept), pages.includes(accept)],
      accept,
    )
  }
})

t.test('wwwAuthenticate is the challenge of a 401 that has none', async (t) => {
  const options = { wwwAuthenticate: 'Bearer realm="api"' }
  const challenge = async (handler) =>
    (await run(t, handler, { options })).headers['www-authenticate']
  t.equal(await challenge(() => httpErrors.unauthorized()), 'Bearer realm="api"')
  t.equal(
    await challenge(() => httpErrors.unauthorized({ headers: { 'WWW-Authenticate': 'Basic' } })),
    'Basic',
  )
  t.equal(
    await challenge((_, reply) => reply.header('www-authenticate', 'Basic').unauthorized()),
    'Basic',
  )
  t.equal(await challenge(() => httpErrors.forbidden()), undefined)
  await t.rejects(
    build(t, { wwwAuthenticate: 'Bearer\r\nx: y' }),
    /wwwAuthenticate must be a challenge/,
  )
})

const ok = () => 'ok'
const routerOptions = (given) => (since('5.5.0').skip ? given : { routerOptions: given })

async function expectAllow(t, app, cases) {
  for (const [method, url, expected, headers] of cases) {
    const response = await app.inject({ method, url, headers })
    t.equal(response.headers.allow ?? response.statusCode, expected, `${method} ${url}`)
    t.equal(response.statusCode === 405, response.headers['x-error-code'] === 'METHOD_NOT_ALLOWED')
  }
}

t.test('methodNotAllowed: prefixes, parameters, wildcards and CORS', async (t) => {
  const { app } = await build(t, { methodNotAllowed: true })
  await app.register(cors)
  app.register(async (api) => void api.get('/items/:id(^\\d+)', ok).delete('/items/:name', ok), {
    prefix: '/v1',
  })
  app.put('/files/*', ok).options('/probe', ok)
  app.get('/gone', (_request, reply) => reply.callNotFound())
  const preflight = { origin: 'https://app.example', 'access-control-request-method': 'POST' }
  await expectAllow(t, app, [
    ['POST', '/v1/items/7?a=1', 'DELETE, GET, HEAD, OPTIONS'],
    ['GET', '/v1/items/x', 'DELETE, OPTIONS'],
    ['GET', '/files/a/b', 'OPTIONS, PUT'],
    ['GET', '/probe', 'OPTIONS'],
    ['POST', '/items/7', 404],
    ['GET', '/gone', 404],
    ['OPTIONS', '/v1/items/7', 204, preflight],
  ])
  await expectAllow(t, (await build(t)).app.get('/', ok), [['POST', '/', 404]])
})

t.test('methodNotAllowed: constraints', async (t) => {
  const strategy = (name, deriveConstraint) => ({
    name,
    deriveConstraint,
    storage: () => new Map(),
    validate() {},
  })
  const constraints = { tenant: strategy('tenant', ({ headers }) => headers['x-tenant']) }
  const { app } = await build(t, { methodNotAllowed: true }, routerOptions({ constraints }))
  app.addConstraintStrategy(strategy('late', ({ headers }) => headers['x-late']))
  app.put('/', { constraints: { host: 'a.example' } }, ok)
  app.patch('/', { constraints: { version: '1.2.0' } }, ok)
  app.delete('/', { constraints: { tenant: 'a' } }, ok)
  app.post('/', { constraints: { late: 'a' } }, ok)
  await expectAllow(t, app, [
    ['GET', '/', 404],
    ['GET', '/', 'PUT', { host: 'a.example' }],
    ['PUT', '/', 404, { host: 'b.example' }],
    ['GET', '/', 'PATCH', { 'accept-version': '1.x' }],
    ['PATCH', '/', 404, { 'accept-version': '2.x' }],
    ['GET', '/', 'DELETE', { 'x-tenant': 'a' }],
    ['GET', '/', 404, { 'x-late': 'a' }],
  ])
})

t.test('methodNotAllowed adds no hook to a route, and needs our not-found handler', async (t) => {
  const apps = [Fastify(), (await build(t, { methodNotAllowed: true })).app]
  for (const app of apps) await app.get('/', ok).ready()
  t.equal(...apps.map((app) => app.printRoutes({ includeHooks: true })))
  const refusal = /methodNotAllowed needs this plugin's not-found handler/
  await t.rejects(build(t, { methodNotAllowed: true, notFound: false }), refusal)
  await t.rejects(
    Fastify().setNotFoundHandler(ok).register(errorPlugin, { methodNotAllowed: true }).ready(),
    refusal,
  )
})

t.test('methodNotAllowed: HTTP/2, and a constraint that is derived asynchronously', async (t) => {
  const deriveConstraint = (_request, _context, done) => done(null, 'a')
  const constraints = {
    slow: { name: 'slow', deriveConstraint, storage: () => new Map(), validate() {} },
  }
  const { app } = await build(
    t,
    { methodNotAllowed: true },
    { ...routerOptions({ constraints }), http2: true, forceCloseConnections: false },
  )
  app.put('/', { constraints: { host: /^127/ } }, ok).patch('/', { constraints: { slow: 'a' } }, ok)
  t.equal((await askHttp2(await app.listen(LOOPBACK), '/')).headers.allow, 'PUT')
})
