import swagger from '@fastify/swagger'
import { Validator } from '@seriousme/openapi-schema-validator'
import { Type } from '@sinclair/typebox'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { Ajv } from 'ajv'
import { scope, type } from 'arktype'
import { jsonSchemaTransform, serializerCompiler } from 'fastify-type-provider-zod'
import * as zodOpenApi from 'fastify-zod-openapi'
import t from 'tap'
import Type1 from 'typebox'
import * as v from 'valibot'
import { z } from 'zod'
import { orderResponses } from '../../examples/recipes/zod-responses.js'
import { defineErrors } from '../../index.js'
import { catalogPage } from '../../lib/contract/index.js'
import { ask, build, run, SECRET } from '../helpers/app.js'
import { expectRules, INPUT } from '../helpers/rules.js'

const zodTree = z.object({
  name: z.string(),
  get children() {
    return z.array(zodTree)
  },
})
const valibotTree = v.object({ name: v.string(), children: v.array(v.lazy(() => valibotTree)) })

const TREES = {
  'TypeBox 0.34': Type.Recursive((self) =>
    Type.Object({ name: Type.String(), children: Type.Array(self) }),
  ),
  'TypeBox 1': Type1.Cyclic(
    { Tree: Type1.Object({ name: Type1.String(), children: Type1.Array(Type1.Ref('Tree')) }) },
    'Tree',
  ),
  'JSON Schema': {
    type: 'object',
    required: ['name', 'children'],
    properties: { name: { type: 'string' }, children: { type: 'array', items: { $ref: '#' } } },
  },
  Zod: zodTree,
  ArkType: scope({ tree: { name: 'string', children: 'tree[]' } }).export().tree,
  Valibot: toStandardJsonSchema(valibotTree),
}

const given = { name: 'a', hidden: SECRET, children: [{ name: 'b', hidden: SECRET, children: [] }] }
const pruned = { name: 'a', children: [{ name: 'b', children: [] }] }
const openapi = { openapi: '3.1.0', info: { title: 'Trees', version: '1' } }

/** Two codes of one status share the schema, with whatever `$id` it has. */
async function publish(t, details, options, prepare) {
  const entry = { statusCode: 409, message: 'm', details }
  const errors = defineErrors({ ONE: entry, TWO: entry })
  const built = await build(t, { errors, ...options })
  await prepare(built.app)
  await built.app.register(catalogPage)
  built.app.get('/', { schema: { response: built.app.errorResponses('ONE', 'TWO') } }, () =>
    errors.one({ details: given }),
  )
  const { body, headers } = await ask(built)
  t.strictSame(body.details, pruned)
  const document = JSON.parse(JSON.stringify(built.app.swagger()))
  t.strictSame(await new Validator().validate(structuredClone(document)), { valid: true })
  const response = document.paths['/'].get.responses[409]
  const fits = new Ajv({ strict: false }).compile(
    response.content[headers['content-type'].split(';')[0]].schema,
  )
  t.strictSame([fits(body), fits({ ...body, details: { name: 1, children: [] } })], [true, false])
  return built.app
}

for (const [name, details] of Object.entries(TREES)) {
  t.test(`${name}: pruned and published`, async (t) => {
    const app = await publish(t, details, {}, (app) => app.register(swagger, { openapi }))
    const stored = app.errorCatalog().errors.find(({ code }) => code === 'ONE').details
    t.ok(new Ajv({ strict: false }).validate(stored, pruned))
    t.match((await app.inject('/errors')).payload, 'children')
  })
}

t.test('responseSchema makes errorResponses fit the Zod provider', async (t) => {
  for (const format of ['fastify', 'problem']) {
    await publish(t, zodTree, { format, responseSchema: z.fromJSONSchema }, (app) =>
      app
        .setSerializerCompiler(serializerCompiler)
        .register(swagger, { openapi, transform: jsonSchemaTransform }),
    )
  }
})

t.test('a schema that has no JSON Schema gets a clear error', async (t) => {
  const define = (details) => () => defineErrors({ X: { statusCode: 400, message: 'm', details } })
  t.throws(define(valibotTree), /X\.details must be .*toStandardJsonSchema/)
  t.throws(
    define(z.object({ at: z.date() })),
    /X\.details has no JSON Schema: .*Date cannot be represented/,
  )
})

t.test("ArkType's issues, each rule in Ajv's words", async (t) => {
  const schema = type({
    short: 'string >= 99',
    long: 'string <= 2',
    small: 'number >= 1',
    large: 'number < 0',
    few: 'string[] >= 1',
    typed: 'number',
    choice: '"a" | "b"',
    fixed: '"a"',
    email: 'number | null',
    shaped: /^a/,
    missing: 'string',
  })
  const others = { typed: ['type', { type: 'number' }], email: ['anyOf', {}] }
  expectRules(t, await run(t, () => schema.assert(INPUT)), others)
})

const PROVIDERS = {
  'fastify-type-provider-zod': (app, openapi) =>
    app
      .setSerializerCompiler(serializerCompiler)
      .register(swagger, { openapi, transform: jsonSchemaTransform }),
  'fastify-zod-openapi': (app, openapi) =>
    app
      .setSerializerCompiler(zodOpenApi.serializerCompiler)
      .register(zodOpenApi.fastifyZodOpenApiPlugin)
      .register(swagger, { openapi, ...zodOpenApi.fastifyZodOpenApiTransformers }),
}

for (const [name, install] of Object.entries(PROVIDERS)) {
  t.test(`${name}: the manual's route gives a valid document, with the headers`, async (t) => {
    for (const version of ['3.0.3', '3.1.0']) {
      const { app } = await build(t, {
        responseSchema: z.fromJSONSchema,
        sharedSchemaId: 'HttpError',
      })
      await install(app, { ...openapi, openapi: version })
      app.get('/', { schema: { response: orderResponses(app) } }, () => ({ id: '1' }))
      t.strictSame((await app.inject('/')).json(), { id: '1' })
      const document = JSON.parse(JSON.stringify(app.swagger()))
      t.strictSame(await new Validator().validate(structuredClone(document)), { valid: true })
      const { 404: missing, default: any } = document.paths['/'].get.responses
      const { properties, headers } = missing.content['application/json'].schema
      t.strictSame(
        [headers, 'code' in properties, 'x-error-code' in missing.headers],
        [undefined, true, true],
      )
      t.ok(any.content['application/json'].schema.properties.correlationId)
    }
  })
}

t.test("fastify-zod-openapi's issues have their rules", async (t) => {
  const body = z.object({
    short: z.string().min(99),
    choice: z.enum(['a', 'b']),
    missing: z.string(),
  })
  const route = { schema: { body }, validatorCompiler: zodOpenApi.validatorCompiler }
  const result = await run(t, () => ({}), { route, request: { method: 'POST', payload: INPUT } })
  expectRules(t, result, {}, ['short', 'choice', 'missing'])
})
