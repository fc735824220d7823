import Boom from '@hapi/boom'
import Fastify from 'fastify'
import t from 'tap'
import { z } from 'zod'
import { format as boomFormat } from '../../examples/recipes/boom-body.js'
import errorPlugin, { httpErrors, serverOptions } from '../../index.js'
import { catalogPage } from '../../lib/contract/index.js'
import { ask, build, fail, LOOPBACK, SECRET } from '../helpers/app.js'
import { sendRaw } from '../helpers/sockets.js'

const format = {
  body: (error, request, thrown) => ({ why: error.code, url: request?.url, sku: thrown.sku }),
}

t.test('body gets the default fields, the request and what was thrown', async (t) => {
  class OutOfStock extends Error {
    statusCode = 409
    sku = 'A-1'
  }
  const options = { format, ownErrors: [OutOfStock] }
  const { status, headers, body } = await fail(t, new OutOfStock(), { options })
  t.strictSame([status, headers['x-error-code']], [409, 'CONFLICT'])
  t.strictSame(body, { why: 'CONFLICT', url: '/', sku: 'A-1' })
})

t.test('the function form still gets one argument', async (t) => {
  const options = { format: (...args) => ({ count: args.length }) }
  t.strictSame((await fail(t, null, { options })).body, { count: 1 })
})

t.test("it shapes the router's and the parser's errors, and the catalog page", async (t) => {
  const built = await build(t, { format }, serverOptions)
  await built.app.register(catalogPage)
  await built.app.get('/:id/x', () => 'ok').listen(LOOPBACK)
  t.strictSame((await ask(built, '/%zz/x')).body, { why: 'FST_ERR_BAD_URL', url: '/%zz/x' })
  t.strictSame((await ask(built, '/nope')).body, { why: 'ROUTE_NOT_FOUND', url: '/nope' })
  t.equal((await sendRaw(built.app, 'junk\r\n\r\n')).body, '{"why":"BAD_REQUEST"}')
  t.match((await built.app.inject('/errors')).payload, /why\S+: \S+GONE/)
})

t.test('a body that fails gives the default body and a note', async (t) => {
  const failures = [
    [() => null.x, /^format threw TypeError/],
    [() => undefined, /^format must return/],
    [() => Promise.reject(new Error(SECRET)), /^format must return/],
  ]
  for (const [body, note] of failures) {
    const result = await fail(t, httpErrors.gone(), { options: { format: { body } } })
    t.strictSame([result.status, result.body.code, result.line.level], [410, 'GONE', 40])
    t.match(result.line.notes, [note])
  }
})

t.test('it is checked at start-up', async (t) => {
  const { body } = format
  const cases = [
    [{}, /options\.format\.body must be a function/],
    [{ body, shema: {} }, /options\.format\.shema is unknown.*Did you mean schema/],
    [{ body, schema: 'ApiError' }, /options\.format\.schema must be a TypeBox schema/],
    [{ body, schema: z.date() }, /options\.format\.schema has no JSON Schema/],
    [[body], /options\.format must be .* or else \{ body, schema\? \}/],
  ]
  for (const [given, message] of cases) {
    await t.rejects(Fastify().register(errorPlugin, { format: given }).ready(), message)
  }
})

t.test('its schema is published once for a status, with our description and headers', async (t) => {
  const schema = z.object({ why: z.string() })
  const { app } = await build(t, { format: { ...format, schema }, sharedSchemaId: 'ApiError' })
  const { errorResponses } = app
  const { properties, description, headers } = errorResponses('NOT_FOUND', 'ROUTE_NOT_FOUND')[404]
  t.strictSame(properties, { why: { type: 'string' } })
  t.equal(description, 'NOT_FOUND: Not Found\n\nROUTE_NOT_FOUND: Route not found')
  t.strictSame(headers['x-error-code'].enum, ['NOT_FOUND', 'ROUTE_NOT_FOUND'])
  t.strictSame(app.getSchema('ApiError').properties, properties)
  const open = await build(t, { format })
  t.equal(open.app.errorResponses('GONE')[410].additionalProperties, true)
})

t.test("the guide's format keeps Boom's body, and masks the rest", async (t) => {
  const options = { format: boomFormat }
  for (const error of [Boom.notImplemented('Not yet.'), Boom.badImplementation(SECRET)]) {
    t.strictSame((await fail(t, error, { options })).body, error.output.payload)
  }
  t.equal((await fail(t, new Error(SECRET), { options })).body.message, 'Internal Server Error')
})
