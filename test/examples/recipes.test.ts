import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import Fastify from 'fastify'
import t from 'tap'
import { checkContract } from '../../examples/recipes/check-contract.js'
import { buildApp } from '../../examples/recipes/correlation.js'
import { localize } from '../../examples/recipes/i18next.js'
import { addHandlers } from '../../examples/recipes/own-handlers.js'
import { consume } from '../../examples/recipes/worker.js'
import { createBoundary } from '../../index.js'
import { ask, build, capture, UUID } from '../helpers/app.js'
import { errors } from '../helpers/catalog.js'

t.test('npm run example shows each failure', async (t) => {
  const env = { ...process.env, NODE_OPTIONS: '' }
  const output = execFileSync('npm', ['run', '--silent', 'example'], { env }).toString()
  t.same(
    output.match(/-> .*/g),
    ['404', '402', '503', '500', '504', '200', 'requeue in 30 s'].map((end) => `-> ${end}`),
  )
  t.equal(output.match(/^ {2}log /gm).length, 7)
  t.match(output, '"details":{"missing":20}')
  t.notMatch(output, /body .*Cannot read/)
})

t.test('the worker acks, requeues or gives up', async (t) => {
  const boundary = createBoundary({ errors, logger: capture().logger })
  const decision = async (work, attempt) => {
    const calls = []
    const record =
      (name) =>
      (...args) =>
        calls.push([name, ...args].join(' '))
    await consume(
      boundary,
      {
        id: 'm',
        attempt,
        ack: record('ack'),
        requeue: record('requeue'),
        deadLetter: record('dead'),
      },
      work,
    )
    return calls.join()
  }
  t.equal(await decision(() => 1, 1), 'ack')
  t.equal(await decision(() => Promise.reject(errors.ledgerBusy()), 1), 'requeue 5')
  t.equal(await decision(() => Promise.reject(errors.ledgerBusy()), 5), 'dead LEDGER_BUSY')
  t.equal(
    await decision(() => Promise.reject(errors.resourceNotFound()), 1),
    'dead RESOURCE_NOT_FOUND',
  )
})

t.test('the contract check fails when a released code goes', async (t) => {
  const released = (await build(t, { errors })).app
  const path = join(
    t.testdir({ 'errors.json': JSON.stringify(released.errorCatalog()) }),
    'errors.json',
  )
  await t.resolves(checkContract(released, path))
  await t.rejects(checkContract((await build(t)).app, path), /LEDGER_BUSY was removed/)
})

t.test('the correlation id is on every line and every response', async (t) => {
  const lines = []
  const app = await buildApp({
    logger: { stream: { write: (line) => lines.push(JSON.parse(line)) } },
  })
  app.get('/ok', () => 'ok')
  for (const [url, given, expected] of [
    ['/ok', 'mine', /^mine$/],
    ['/nope', 'not an id', UUID],
    ['/ok', undefined, UUID],
  ]) {
    const { headers } = await app.inject({
      url,
      headers: given ? { 'x-correlation-id': given } : {},
    })
    t.match(headers['x-correlation-id'], expected)
    t.strictSame(
      [...new Set(lines.splice(0).map(({ reqId }) => reqId))],
      [headers['x-correlation-id']],
    )
  }
})

t.test("the app's own handlers stand beside ours", async (t) => {
  const app = Fastify()
  await addHandlers(app, '<p>App')
  const answer = async (url, accept = '*/*') => {
    const { statusCode, headers } = await app.inject({ url, headers: { accept } })
    return [statusCode, headers['x-error-code']]
  }
  t.strictSame(await answer('/orders/1', 'text/html'), [200, undefined])
  t.strictSame(
    [await answer('/account'), await answer('/account/old')],
    [
      [302, undefined],
      [410, 'GONE'],
    ],
  )
  for (let count = 1; count < 10; count++)
    t.strictSame(await answer('/nope'), [404, 'ROUTE_NOT_FOUND'])
  t.strictSame(await answer('/nope'), [429, 'TOO_MANY_REQUESTS'])
})

t.test('i18next translates by code and by keyword', async (t) => {
  const built = await build(t, { localize }, { ajv: { customOptions: { allErrors: true } } })
  const properties = { a: { type: 'string', minLength: 8 }, n: { type: 'number' } }
  built.app.get(
    '/',
    { schema: { querystring: { type: 'object', required: ['b'], properties } } },
    () => 'ok',
  )
  const words = async (language) => {
    const { headers, body } = await ask(built, {
      url: '/?a=x&n=x',
      headers: { 'accept-language': language },
    })
    return [
      headers['content-language'],
      body.message,
      ...body.details.issues.map(({ message }) => message),
    ]
  }
  t.strictSame(await words('de-AT, en;q=0.5'), [
    'de',
    'Die Anfrage ist ungültig.',
    'fehlt',
    'braucht mindestens 8 Zeichen',
    'must be number',
  ])
  t.strictSame((await words('fr')).slice(0, 2), [undefined, 'The request is not valid.'])
})
