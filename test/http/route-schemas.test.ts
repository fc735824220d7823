import { STATUS_CODES } from 'node:http'
import sensible from '@fastify/sensible'
import { Type } from '@sinclair/typebox'
import { TypeBoxValidatorCompiler } from '@fastify/type-provider-typebox'
import Fastify from 'fastify'
import { serializerCompiler, validatorCompiler } from 'fastify-type-provider-zod'
import createError from 'http-errors'
import t from 'tap'
import { z } from 'zod'
import { format as fastifyBody } from '../../examples/recipes/fastify-body.js'
import errorPlugin, { httpErrors, serverOptions } from '../../index.js'
import { ask, build, buildPlain, fail, logs, LOOPBACK, run, SECRET } from '../helpers/app.js'
import { sendRaw } from '../helpers/sockets.js'

const kept = ({ statusCode, message }) => ({ message, internal: 'x', code: 7, statusCode })
const format = { body: kept, routeSchemas: true }

// It has a constant and a default, another order of keys, and no `internal`.
const shaped = (code) =>
  Type.Object({
    statusCode: Type.Integer(),
    code: Type.Literal(code),
    hint: Type.Optional(Type.String({ default: 'none' })),
    message: Type.String(),
  })
const byType = (schemas) => ({
  content: Object.fromEntries(Object.entries(schemas).map(([type, schema]) => [type, { schema }])),
})

/** Asserts that each status has the bytes that a hand-written handler sends, and returns them. */
async function besideHandler(t, response, prepare = () => undefined) {
  const [before, after] = [buildPlain(t), await build(t, { format })]
  before.app.setErrorHandler((error, _request, reply) =>
    reply.code(error.statusCode).send(kept(error)),
  )
  for (const { app } of [before, after]) {
    prepare(app)
    app.get('/:status', { schema: { response } }, ({ params }) => createError(+params.status))
  }
  const bodies = []
  for (const status of [401, 404, 503]) {
    const answers = await Promise.all([before, after].map(({ app }) => app.inject(`/${status}`)))
    const [wanted, got] = answers.map(({ statusCode, headers, payload }) => [
      ...[statusCode, headers['content-type'], payload],
    ])
    t.strictSame(got, wanted)
    bodies.push(answers[1].json())
  }
  return bodies
}
const codesOf = (bodies) => bodies.map(({ code }) => code)

t.test('a schema is found by status, by class of status and by default', async (t) => {
  const all = await besideHandler(t, { 401: shaped(1), '4XX': shaped(2), default: shaped(3) })
  t.strictSame(codesOf(all), [1, 2, 3])
  t.strictSame(Object.keys(all[0]), ['statusCode', 'code', 'message', 'hint'])
  t.strictSame(codesOf(await besideHandler(t, { 200: shaped(1), '5xx': shaped(2) })), [7, 7, 2])
  t.strictSame(codesOf(await besideHandler(t, undefined)), [7, 7, 7])
})

t.test('and by content type, where a status that has none for JSON has none at all', async (t) => {
  const bodies = await besideHandler(t, {
    401: byType({ 'text/csv': shaped(9), 'application/json': shaped(1), '*/*': shaped(9) }),
    '4xx': byType({ 'text/csv': shaped(9) }),
    default: byType({ '*/*': shaped(3) }),
  })
  t.strictSame(codesOf(bodies), [1, 7, 3])
})

t.test("the app's own serializer writes it", async (t) => {
  const typeBox = (app) => {
    app.withTypeProvider().setValidatorCompiler(TypeBoxValidatorCompiler)
    app.addSchema({ ...shaped(1), $id: 'Shared' })
  }
  t.strictSame(codesOf(await besideHandler(t, { '4xx': Type.Ref('Shared') }, typeBox)), [1, 1, 7])

  const zod = (app) =>
    app.setValidatorCompiler(validatorCompiler).setSerializerCompiler(serializerCompiler)
  const schema = z.object({ code: z.number(), message: z.string() })
  const bodies = await besideHandler(
    t,
    { 401: schema, '5xx': byType({ 'application/json': schema }) },
    zod,
  )
  t.strictSame(
    bodies.map(({ internal }) => internal),
    [undefined, 'x', undefined],
  )

  const own = (app) =>
    app.setReplySerializer((body, code) => JSON.stringify({ code, body }, null, 1))
  t.strictSame(codesOf(await besideHandler(t, { 401: shaped(1) }, own)), [401, 404, 503])
})

const route = { schema: { response: { default: shaped(1) } } }

t.test('a body that fails its schema keeps its status, as the default body', async (t) => {
  const strict = { schema: { response: { 410: Type.Object({ id: Type.String() }) } } }
  const inZod = { schema: { response: { 410: z.object({ id: z.string() }) } }, serializerCompiler }
  const binary = { ...route, serializerCompiler: () => () => Buffer.alloc(1) }
  const cases = [
    [format, strict, /^the default body was sent, .* for 410 threw Error: "id" is required/],
    [format, inZod, /^the default body was sent, .* for 410 threw/],
    [format, binary, /for 410 gave no text$/],
    [{ ...format, body: () => undefined }, route, /^format must return/],
  ]
  for (const [format, route, note] of cases) {
    const result = await fail(t, httpErrors.gone(), { options: { format }, route })
    t.strictSame([result.status, result.body.code], [410, 'GONE'])
    logs(t, result, { level: 40, notes: [note] })
  }
})

t.test('without the key, no schema changes the body', async (t) => {
  for (const routeSchemas of [undefined, false]) {
    const options = { format: { ...format, routeSchemas } }
    t.equal((await fail(t, httpErrors.gone(), { options, route })).body.internal, 'x')
  }
  const wrong = Fastify().register(errorPlugin, { format: { ...format, routeSchemas: 1 } })
  await t.rejects(wrong.ready(), /options\.format\.routeSchemas must be true or false/)
})

t.test("the success's serializer and a failing hook do not get in its way", async (t) => {
  const csv = (_request, reply) => (
    reply.type('text/csv').serializer(() => 'a,b'),
    httpErrors.gone()
  )
  t.equal((await run(t, csv, { options: { format }, route })).body.code, 1)
  const onSend = () => Promise.reject(httpErrors.conflict())
  const { body } = await run(t, csv, { options: { format }, route: { ...route, onSend } })
  t.strictSame([body.statusCode, body.code], [409, 1])
})

t.test('where there is no route, the body is sent as it is', async (t) => {
  const built = await build(t, { format }, serverOptions)
  await built.app.get('/:id/x', route, () => 'ok').listen(LOOPBACK)
  for (const url of ['/nope', '/%zz/x']) t.equal((await ask(built, url)).body.internal, 'x')
  t.equal(JSON.parse((await sendRaw(built.app, 'junk\r\n\r\n')).body).internal, 'x')
})

t.test("the guide's format keeps Fastify's own body, and masks a 5xx", async (t) => {
  const apps = [buildPlain(t), await build(t, { format: fastifyBody, notFound: false })]
  const body = Type.Object({ name: Type.String() })
  const response = { 403: Type.Object({ message: Type.String() }) }
  const THROWS = {
    coded: () => Object.assign(new Error('Taken.'), { statusCode: 409, code: 'TAKEN' }),
    plain: () => createError(404, 'No such user.'),
    pruned: () => createError(403),
    broken: () => Object.assign(new Error(SECRET), { code: SECRET }),
  }
  for (const { app } of apps)
    app.post('/', { schema: { body, response } }, (request) => THROWS[request.body.name]())
  const post = (payload, type = 'application/json') => ({
    ...{ method: 'POST', url: '/', payload },
    headers: { 'content-type': type },
  })
  const named = ['coded', 'plain', 'pruned'].map((name) => post({ name }))
  for (const request of [...named, post({}), post('{'), post('x', 'text/x'), '/nope']) {
    const [before, after] = await Promise.all(apps.map(({ app }) => app.inject(request)))
    t.strictSame([after.statusCode, after.payload], [before.statusCode, before.payload])
  }
  const masked = 'Internal Server Error'
  const broken = await ask(apps[1], post({ name: 'broken' }))
  t.strictSame(broken.body, { statusCode: 500, error: masked, message: masked })
})

t.test("that format keeps @fastify/sensible's bodies, byte for byte", async (t) => {
  const apps = [buildPlain(t), await build(t, { format: fastifyBody, notFound: false })]
  await apps[0].app.register(sensible)
  const throwers = [
    ({ httpErrors }) => httpErrors.notFound('x'),
    ({ httpErrors }) => httpErrors.createError(409, 'x', { code: 'TAKEN' }),
    ({ assert }) => assert(false, 403, 'x'),
    ...Object.keys(STATUS_CODES)
      .filter((status) => status.startsWith('4') && status !== '418')
      .map((status) => (app) => app.httpErrors.getHttpError(Number(status))),
  ]
  for (const { app } of apps) app.get('/:at', async ({ params }) => throwers[params.at](app))
  for (const at of throwers.keys()) {
    const [before, after] = await Promise.all(apps.map(({ app }) => app.inject(`/${at}`)))
    t.strictSame([after.statusCode, after.payload], [before.statusCode, before.payload])
  }
})
