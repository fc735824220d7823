import { TypeBoxValidatorCompiler } from '@fastify/type-provider-typebox'
import { FormatRegistry, Type } from '@sinclair/typebox'
import { Value } from '@sinclair/typebox/value'
import ajvErrors from 'ajv-errors'
import { validatorCompiler } from 'fastify-type-provider-zod'
import Joi from 'joi'
import t from 'tap'
import Type1 from 'typebox'
import Value1 from 'typebox/value'
import * as v from 'valibot'
import * as yup from 'yup'
import { z } from 'zod'
import { z as z3 } from 'zod/v3'
import { run, SECRET } from '../helpers/app.js'
import { expectRules, INPUT, RULES } from '../helpers/rules.js'

const ALL = {
  ajv: {
    customOptions: { allErrors: true, coerceTypes: false, $data: true },
    plugins: [ajvErrors],
  },
}
const post = (t, route, payload = INPUT, server = ALL) =>
  run(t, () => 'ok', { server, route, request: { method: 'POST', payload } })

FormatRegistry.Set('email', (text) => text.includes('@'))
const typeBox = (T) =>
  T.Object({
    short: T.String({ minLength: 99 }),
    long: T.String({ maxLength: 2 }),
    small: T.Number({ minimum: 1 }),
    large: T.Number({ exclusiveMaximum: 0 }),
    few: T.Array(T.String(), { minItems: 1 }),
    typed: T.Boolean(),
    choice: T.Union([T.Literal('a'), T.Literal('b')]),
    fixed: T.Literal('a'),
    email: T.String({ format: 'email' }),
    shaped: T.String({ pattern: '^a' }),
    missing: T.String(),
  })
const zod = (z) =>
  z.object({
    short: z.string().min(99),
    long: z.string().max(2),
    small: z.number().min(1),
    large: z.number().lt(0),
    few: z.array(z.string()).min(1),
    typed: z.boolean(),
    choice: z.union([z.literal('a'), z.enum(['b'])]),
    fixed: z.literal('a'),
    email: z.string().email(),
    shaped: z.string().regex(/^a/),
    missing: z.string(),
  })

const THROWING = {
  'Zod 4': [() => zod(z).parse(INPUT)],
  'Zod 3': [() => zod(z3).parse(INPUT), { shaped: ['pattern', {}] }],
  TypeBox: [() => Value.Assert(typeBox(Type), INPUT)],
  'TypeBox 1': [
    () => Value1.Assert(Type1.Pick(typeBox(Type1), ['short', 'large', 'choice', 'missing']), INPUT),
    undefined,
    ['short', 'large', 'choice', 'missing'],
  ],
  Joi: [
    () =>
      Joi.attempt(
        INPUT,
        Joi.object({
          short: Joi.string().min(99),
          long: Joi.string().max(2),
          small: Joi.number().min(1),
          large: Joi.number().less(0),
          few: Joi.array().min(1),
          typed: Joi.boolean(),
          choice: Joi.valid('a', 'b'),
          fixed: Joi.valid('a'),
          email: Joi.string().email(),
          shaped: Joi.string().pattern(/^a/),
          missing: Joi.required(),
        }),
        { abortEarly: false },
      ),
  ],
  Valibot: [
    () =>
      v.parse(
        v.object({
          short: v.pipe(v.string(), v.minLength(99)),
          long: v.pipe(v.string(), v.maxLength(2)),
          small: v.pipe(v.number(), v.minValue(1)),
          large: v.pipe(v.number(), v.ltValue(0)),
          few: v.pipe(v.array(v.string()), v.minLength(1)),
          typed: v.boolean(),
          choice: v.union([v.literal('a'), v.literal('b')]),
          fixed: v.literal('a'),
          email: v.pipe(v.string(), v.email()),
          shaped: v.pipe(v.string(), v.regex(/^a/)),
          missing: v.string(),
        }),
        INPUT,
      ),
  ],
  Yup: [
    () =>
      yup
        .object({
          short: yup.string().min(99),
          long: yup.string().max(2),
          small: yup.number().min(1),
          large: yup.number().lessThan(0),
          few: yup.array().min(1),
          typed: yup.boolean(),
          choice: yup.string().oneOf(['a', 'b']),
          fixed: yup.string().oneOf(['a']),
          email: yup.string().email(),
          shaped: yup.string().matches(/^a/),
          missing: yup.string().required(),
        })
        .validate(INPUT, { abortEarly: false }),
  ],
}

for (const [name, [validate, lacking, only]] of Object.entries(THROWING)) {
  t.test(`${name}: each rule in Ajv's words`, async (t) =>
    expectRules(t, await run(t, validate), lacking, only),
  )
}

t.test("Fastify's schemas and type providers", async (t) => {
  expectRules(t, await post(t, { schema: { body: typeBox(Type) } }))
  expectRules(t, await post(t, { schema: { body: zod(z) }, validatorCompiler }))
  const lacking = { choice: ['anyOf', {}], fixed: [undefined, undefined] }
  expectRules(
    t,
    await post(t, { schema: { body: typeBox(Type) }, validatorCompiler: TypeBoxValidatorCompiler }),
    lacking,
  )
})

const brief = ({ body }) =>
  body.details.issues.map(({ path, keyword, params }) => [path, keyword, params])

t.test('other rules keep a name, and no rule has the input', async (t) => {
  const twice = { a: SECRET, b: 'x' }
  const cases = [
    [() => z.int().multipleOf(2).parse(3), ['', 'multipleOf', { multipleOf: 2 }]],
    [() => z3.number().multipleOf(2).parse(3), ['', 'multipleOf', { multipleOf: 2 }]],
    [() => z.int().parse(0.5), ['', 'type', { type: 'integer' }]],
    [() => z.strictObject({}).parse({ a: 1 }), ['', 'additionalProperties', {}]],
    [
      () =>
        z
          .string()
          .refine(() => false, { params: { SECRET } })
          .parse(SECRET),
      ['', 'custom', {}],
    ],
    [() => z.union([z.literal(1), z.object({ a: z.literal(1) })]).parse({}), ['', 'anyOf', {}]],
    [() => z3.union([z3.literal(1), z3.object({ a: z3.literal(1) })]).parse({}), ['', 'anyOf', {}]],
    [() => Joi.attempt({ a: 1 }, Joi.object({})), ['/a', 'additionalProperties', {}]],
    [
      () => Joi.attempt(0, Joi.number().greater(0)),
      ['', 'exclusiveMinimum', { comparison: '>', limit: 0 }],
    ],
    [() => Joi.attempt(0.5, Joi.number().integer()), ['', 'integer', {}]],
    [
      () => Joi.attempt(SECRET, Joi.alternatives(Joi.valid('a'), Joi.valid('b'))),
      ['', ...RULES.choice],
    ],
    [() => Joi.attempt(SECRET, Joi.alternatives(Joi.valid('a'), Joi.number())), ['', 'anyOf', {}]],
    [() => Joi.attempt(twice, Joi.object({ a: Joi.any(), b: Joi.ref('a') })), ['/b', 'const', {}]],
    [
      () => yup.object({ b: yup.string().oneOf([yup.ref('a')]) }).validate(twice),
      ['/b', 'enum', {}],
    ],
    [() => yup.number().integer().validate(0.5), ['', 'integer', {}]],
    [() => v.parse(v.union([v.number(), v.null()]), SECRET), ['', 'anyOf', {}]],
    [
      () => v.parse(v.picklist(['a | b', 'c']), SECRET),
      ['', 'enum', { allowedValues: ['a | b', 'c'] }],
    ],
    [
      () => v.parse(v.pipe(v.number(), v.gtValue(0)), 0),
      ['', 'exclusiveMinimum', { comparison: '>', limit: 0 }],
    ],
    [() => v.parse(v.pipe(v.number(), v.integer()), 0.5), ['', 'integer', {}]],
    [
      () => Value.Assert(Type.Object({}, { additionalProperties: false }), { a: 1 }),
      ['/a', 'additionalProperties', {}],
    ],
    [() => Value.Assert(Type.Union([Type.Literal(1), Type.Object({})]), 2), ['', 'anyOf', {}]],
  ]
  for (const [validate, expected] of cases) {
    const result = await run(t, validate)
    t.strictSame(brief(result), [expected])
    t.notMatch(result.wire, SECRET)
  }
  const body = { type: 'object', properties: { b: { const: { $data: '1/a' } } } }
  t.strictSame(brief(await post(t, { schema: { body } }, twice)), [['/b', 'const', {}]])
})

t.test('a union of literals gives one issue', async (t) => {
  const literals = (...values) => values.map((value) => Type.Literal(value))
  const issues = async (variants, k, server) =>
    brief(
      await post(
        t,
        { schema: { body: Type.Object({ k: Type.Array(Type.Union(variants)) }) } },
        { k },
        server,
      ),
    )
  const four = literals('a', 'b', 'c', 'd')
  const allowed = { allowedValues: ['a', 'b', 'c', 'd'] }
  t.strictSame(await issues(four, ['x'], {}), [['/k/0', 'enum', allowed]])
  t.strictSame(await issues(four, ['x', {}]), [
    ['/k/0', 'enum', allowed],
    ['/k/1', 'enum', allowed],
  ])
  t.strictSame(await issues(four, [{}], {}), [['/k/0', 'enum', allowed]])
  t.strictSame(await issues([...literals(1), Type.Null()], [2]), [
    ['/k/0', 'enum', { allowedValues: [1, null] }],
  ])
  t.equal(
    (await issues([...four, Type.Object({ a: Type.Null() })], [{ a: 1 }])).at(-1)[1],
    'anyOf',
    'not any union',
  )
  const many = await issues(literals(...Array(300).keys()), Array(3).fill(-1))
  t.strictSame(
    many.map(([, , params]) => params.allowedValues.length),
    [300, 300, 300],
  )
  const huge = await issues(literals('a'.repeat(5000), 'b'), ['x', 'y'])
  t.strictSame(
    huge.map(([, keyword, params]) => [keyword, params !== undefined]),
    [
      ['enum', true],
      ['enum', false],
    ],
    'params have a limit',
  )
})

t.test("ajv-errors' messages stand at their fields", async (t) => {
  const properties = { a: {}, b: {}, c: { type: 'string', minLength: 2, pattern: '^a' } }
  const errorMessage = { required: { a: 'Give a.', b: 'Give b.' }, properties: { c: 'Mend c.' } }
  const { body } = await post(
    t,
    { schema: { body: { type: 'object', required: ['a', 'b'], properties, errorMessage } } },
    { c: 'x' },
  )
  t.strictSame(
    body.details.issues.map(({ path, message, keyword }) => [path, message, keyword]),
    [
      ['/a', 'Give a.', 'required'],
      ['/b', 'Give b.', 'required'],
      ['/c', 'Mend c.', 'minLength'],
    ],
  )
})
