import sensible from '@fastify/sensible'
import Fastify from 'fastify'
import t from 'tap'
import errorPlugin, { httpErrors, isAppError } from '../../index.js'
import { ask, build, caught } from '../helpers/app.js'
import { errors } from '../helpers/catalog.js'

const HELPERS = ['HttpError', 'createError', 'getHttpError']
const names = Object.keys(sensible.httpErrors).filter((name) => !HELPERS.includes(name))

async function both(t, options) {
  const theirs = Fastify()
  t.teardown(() => theirs.close())
  await theirs.register(sensible, options)
  return [(await build(t, options)).app, theirs]
}

t.test('every factory and reply helper has the same name and status', async (t) => {
  const apps = await both(t)
  for (const app of apps) {
    app.get('/:name', (request, reply) => reply[request.params.name]('Words.'))
    app.get('/getHttpError', (_request, reply) => reply.getHttpError(409, 'Words.'))
    app.get('/createError', (_request, reply) => reply.createError(409))
  }
  t.ok(names.length > 40)
  for (const name of HELPERS) t.type(httpErrors[name], 'function', name)
  for (const name of names) {
    t.equal(httpErrors[name]().statusCode, sensible.httpErrors[name]().statusCode, name)
  }
  for (const name of [...names, 'getHttpError', 'createError']) {
    const [ours, theirs] = await Promise.all(apps.map((app) => app.inject(`/${name}`)))
    t.equal(ours.statusCode, theirs.statusCode, `reply.${name}`)
    if (name === 'createError') continue
    t.equal(ours.json().message === 'Words.', ours.statusCode < 500, 'only a 4xx sends its message')
  }
})

t.test('assert and its variants pass and throw alike', async (t) => {
  const [ours, theirs] = await both(t)
  const outcome = (check) =>
    caught(check).then(
      (error) => [error.statusCode, error.message],
      () => 'passed',
    )
  t.same(Object.keys(ours.assert).sort(), Object.keys(theirs.assert).sort())
  const pairs = [
    [1, 1],
    [1, '1'],
    [1, 2],
    [{ a: [1] }, { a: [1] }],
    [{ a: 1 }, { a: '1' }],
  ]
  for (const name of Object.keys(theirs.assert)) {
    for (const args of name === 'ok' ? [[0], [1]] : pairs) {
      const call = (app) => outcome(() => app.assert[name](...args, 422, 'm'))
      t.same(await call(ours), await call(theirs), `${name} ${JSON.stringify(args)}`)
    }
  }
})

t.test('sharedSchemaId serves errors and bodies that routes send themselves', async (t) => {
  for (const app of await both(t, { sharedSchemaId: 'HttpError' })) {
    const schema = { response: { 404: { $ref: 'HttpError' } } }
    app.get('/', { schema }, (_request, reply) => reply.notFound('m'))
    app.get('/own', { schema }, (_request, reply) => reply.code(404).send({ message: 'm', x: 1 }))
    t.match((await app.inject('/')).json(), { statusCode: 404, error: 'Not Found', message: 'm' })
    t.same((await app.inject('/own')).json(), { message: 'm' })
  }
})

t.test('registered first, it keeps all but httpErrors', async (t) => {
  const app = Fastify()
  await app.register(sensible)
  const { assert } = app
  await app.register(errorPlugin, { errors })
  app.get('/', (_request, reply) => reply.vary('origin') ?? reply.notFound('Gone off.'))
  t.equal(app.assert, assert)
  t.ok(isAppError(app.httpErrors.ledgerBusy()))
  const { body, headers } = await ask({ app, lines: [] })
  t.match(body, { statusCode: 404, code: 'NOT_FOUND', message: 'Gone off.' })
  t.equal(headers.vary, 'origin')
})
