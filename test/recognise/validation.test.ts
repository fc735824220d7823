import { TypeBoxValidatorCompiler } from '@fastify/type-provider-typebox'
import { Type } from '@sinclair/typebox'
import { Value } from '@sinclair/typebox/value'
import { Ajv } from 'ajv'
import { serializerCompiler, validatorCompiler } from 'fastify-type-provider-zod'
import createError from 'http-errors'
import Joi from 'joi'
import t from 'tap'
import Type1 from 'typebox'
import Value1 from 'typebox/value'
import * as v from 'valibot'
import * as yup from 'yup'
import { z } from 'zod'
import * as mini from 'zod/mini'
import { z as z3 } from 'zod/v3'
import { defineErrors, httpErrors } from '../../index.js'
import { caught, fail, run, SECRET } from '../helpers/app.js'

const input = { kind: SECRET, items: [{ other: SECRET }] }
const PATHS = ['/items/0/a~1b', '/kind']
const paths = (body) => [...new Set(body.details.issues.map(({ path }) => path))].sort()

const typeBox = (T) =>
  T.Object({ kind: T.Number(), items: T.Array(T.Object({ 'a/b': T.String() })) })
const zod = (z) =>
  z.object({ kind: z.enum(['a']), items: z.array(z.object({ 'a/b': z.string() })) })
const joi = Joi.object({
  kind: Joi.string().pattern(/^a$/),
  items: Joi.array().items(Joi.object({ 'a/b': Joi.required() }).unknown()),
})

const VALIDATORS = {
  'Zod 4': () => zod(z).parse(input),
  'Zod Mini': () => zod(mini).parse(input),
  'Zod 3': () => zod(z3).parse(input),
  Joi: () => Joi.attempt(input, joi, { abortEarly: false }),
  Valibot: () =>
    v.parse(
      v.object({
        kind: v.pipe(v.string(), v.email(), v.picklist(['a'])),
        items: v.array(v.object({ 'a/b': v.string() })),
      }),
      input,
    ),
  Yup: () =>
    yup
      .object({
        kind: yup.number(),
        items: yup.array(yup.object({ 'a/b': yup.string().required() })),
      })
      .validate(input, { abortEarly: false }),
  TypeBox: () => Value.Assert(typeBox(Type), input),
  'TypeBox 1': () => Value1.Assert(typeBox(Type1), input),
  'async Ajv': () =>
    new Ajv({ allErrors: true, verbose: true }).compile({ $async: true, ...typeBox(Type) })(input),
}

for (const [name, validate] of Object.entries(VALIDATORS)) {
  t.test(`${name}: an issue for each field, and the input nowhere`, async (t) => {
    const error = await caught(validate)
    const { body, wire, log, line } = await fail(t, error)
    t.has(body, { statusCode: 400, code: 'VALIDATION_ERROR', retryable: false })
    t.same(paths(body), PATHS)
    t.ok(body.details.issues.every((issue) => issue.message.length > 5))
    t.notMatch(wire + log, SECRET)
    t.match(line, { level: 30, msg: /^Validation failed at .*\/kind/ })
    t.notMatch(
      (await fail(t, httpErrors.badGateway({ cause: error }))).log,
      SECRET,
      'nor as a cause',
    )
  })
}

t.test('validators that stop at the first issue', async (t) => {
  const cases = [
    [() => yup.object({ 'a.b': yup.number() }).validate({ 'a.b': SECRET }), '/a.b'],
    [() => Value.Decode(Type.Object({ a: Type.Number() }), { a: SECRET }), '/a'],
    [() => z.number().parse(SECRET), ''],
    [() => v.parse(v.number(), SECRET), ''],
  ]
  for (const [validate, path] of cases) {
    const { body, wire, log } = await fail(t, await caught(validate))
    t.same(paths(body), [path])
    t.notMatch(wire + log, SECRET)
  }
})

const post = (t, route, server, payload = input) =>
  run(t, () => 'ok', { server, route, request: { method: 'POST', payload } })

t.test("Fastify's schemas and type providers say which part failed", async (t) => {
  const allErrors = { ajv: { customOptions: { allErrors: true, removeAdditional: false } } }
  const routes = [
    { schema: { body: typeBox(Type) } },
    { schema: { body: typeBox(Type) }, validatorCompiler: TypeBoxValidatorCompiler },
    {
      schema: { body: joi },
      validatorCompiler:
        ({ schema }) =>
        (data) =>
          schema.validate(data, { abortEarly: false }),
    },
  ]
  for (const route of routes) {
    const { body, wire, log } = await post(t, route, allErrors)
    t.same([body.code, paths(body), body.details.issues[0].in], ['VALIDATION_ERROR', PATHS, 'body'])
    t.notMatch(wire + log, SECRET)
  }
  const withZod = (body) => post(t, { schema: { body }, validatorCompiler })
  t.same(paths((await withZod(z.object({ kind: z.number() }))).body), ['/kind'])
  t.same(paths((await withZod(z.string())).body), [''])
  const closed = Type.Object({ kind: Type.String() }, { additionalProperties: false })
  t.same(paths((await post(t, { schema: { body: closed } }, allErrors)).body), ['/items'])
  for (const part of ['querystring', 'headers', 'params']) {
    const { body } = await post(t, { schema: { [part]: Type.Object({ need: Type.String() }) } })
    t.same(body.details.issues, [
      {
        path: '/need',
        message: "must have required property 'need'",
        in: part,
        keyword: 'required',
        params: { missingProperty: 'need' },
      },
    ])
  }
})

t.test("a validator compiler's own errors", async (t) => {
  const answer = async (validate) =>
    (await post(t, { schema: { body: {} }, validatorCompiler: () => validate })).body
  t.same((await answer(() => ({ error: new Error('Too short.') }))).details.issues, [
    { path: '', message: 'Too short.', in: 'body' },
  ])
  t.same((await answer(() => ({ error: [{}] }))).details.issues[0].message, 'is not valid')
  t.same(paths(await answer((data) => zod(z).parse(data))), PATHS)
  t.equal((await answer(() => null.crash)).statusCode, 500)
})

t.test('statusMap moves validation to another status, and keeps the issues', async (t) => {
  const { body } = await fail(t, await caught(VALIDATORS['Zod 4']), {
    options: { statusMap: { VALIDATION_ERROR: 422 } },
  })
  t.same([body.statusCode, body.code, paths(body)], [422, 'VALIDATION_ERROR', PATHS])
})

t.test('a response that fails its schema is our 500', async (t) => {
  const routes = [
    { schema: { response: { 404: Type.Object({ id: Type.Number() }) } } },
    { schema: { response: { 404: z.object({ id: z.number() }) } }, serializerCompiler },
    {
      schema: { response: { 404: z.object({ id: z.number() }) } },
      serializerCompiler:
        ({ schema }) =>
        (data) =>
          schema.parse(data),
    },
  ]
  for (const route of routes) {
    const { body, line, log } = await run(
      t,
      (_, reply) => reply.code(404).send({ other: SECRET }),
      { route },
    )
    t.same(
      [body.code, body.details, line.isOperational],
      ['INTERNAL_SERVER_ERROR', undefined, false],
    )
    t.notMatch(log, SECRET)
  }
  t.equal(
    (await fail(t, Object.assign(await caught(VALIDATORS.Joi), { statusCode: 500 }))).status,
    500,
  )
})

t.test("an app's error with issues and a status of its own keeps the status", async (t) => {
  t.equal((await fail(t, { statusCode: 422, issues: [{ message: 'm' }] })).status, 422)
})

t.test('fifty of the longest issues still fit in details', async (t) => {
  const long = '\0'.repeat(9999)
  const schema = z.record(z.string(), z.number(long))
  const error = await caught(() =>
    schema.parse(Object.fromEntries(Array.from({ length: 60 }, (_, n) => [n + long, 'x']))),
  )
  const { details } = (await fail(t, error)).body
  t.equal(details.issues.length, 50)
  t.ok(JSON.stringify(details).length <= 65_536)
})

t.test('100,000 issues become 50', async (t) => {
  const many = Array(1e5).fill('x')
  const validators = [
    () => z.array(z.number()).parse(many),
    () => Value.Assert(Type.Array(Type.Number()), many),
  ]
  for (const validate of validators) {
    const { body, line } = await fail(t, await caught(validate))
    t.equal(body.details.issues.length, 50)
    t.same(line.notes, ['issues were cut to 50'])
  }
})

t.test('a keyword that throws is our bug, whatever Fastify stamps on it', async (t) => {
  const check = async (data) => {
    if (data === 'refuse') return false
    throw data === 'forbid' ? createError(403) : new Error(`lookup ${SECRET}`)
  }
  const server = {
    ajv: {
      plugins: [
        (ajv) =>
          ajv.addKeyword({ keyword: 'free', async: true, validate: (_, data) => check(data) }),
      ],
    },
  }
  const schema = { $async: true, type: 'object', properties: { name: { free: true } } }
  for (const body of [schema, { content: { 'application/json': { schema } } }]) {
    const ask = (name) => post(t, { schema: { body } }, server, { name })
    const { status, wire, line } = await ask('crash')
    t.strictSame([status, line.level, line.err.message], [500, 50, `lookup ${SECRET}`])
    t.notMatch(wire, SECRET)
    t.equal((await ask('refuse')).body.code, 'VALIDATION_ERROR')
    t.equal((await ask('forbid')).status, 403)
  }
  const rejecting = () => () => Promise.reject(new Error('Too short.'))
  const { body } = await post(t, { schema: { body: {} }, validatorCompiler: rejecting })
  t.equal(body.details.issues[0].message, 'Too short.', 'this is how other validators report')
})

t.test("schemaErrorFormatter's status, code and message are kept", async (t) => {
  const formatted = async (fields) => {
    const schemaErrorFormatter = () => Object.assign(new Error('Check the form.'), fields)
    const { body } = await post(t, { schema: { body: typeBox(Type) }, schemaErrorFormatter })
    return [body.statusCode, body.code, body.message, body.details.issues.length]
  }
  t.strictSame(await formatted({ statusCode: 422, code: 'BAD_FORM' }), [
    422,
    'BAD_FORM',
    'Check the form.',
    1,
  ])
  t.strictSame(await formatted({ statusCode: 422 }), [
    422,
    'VALIDATION_ERROR',
    'Check the form.',
    1,
  ])
  t.strictSame(await formatted({ code: 'BAD_FORM' }), [400, 'BAD_FORM', 'Check the form.', 1])
})

t.test("issues are pruned by the app's own schema for VALIDATION_ERROR", async (t) => {
  const details = Type.Object({ issues: Type.Array(Type.Object({ path: Type.String() })) })
  const errors = defineErrors({ VALIDATION_ERROR: { statusCode: 400, message: 'm', details } })
  const { body } = await run(t, () => z.number().parse('x'), { options: { errors } })
  t.strictSame(body.details, { issues: [{ path: '' }] })
})
