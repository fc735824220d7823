import type { JsonSchemaToTsProvider } from '@fastify/type-provider-json-schema-to-ts'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import { expectTypeOf } from 'expect-type'
import Fastify from 'fastify'
import errorPlugin, { defineErrors } from 'fastify-error-boundary'
import type { ZodTypeProvider } from 'fastify-type-provider-zod'
import Type from 'typebox'
import type { TypeBoxTypeProvider } from 'typebox-provider-6'
import * as v from 'valibot'
import { z } from 'zod'

const entry = { statusCode: 402, message: 'm' } as const
const errors = defineErrors({
  BOX: { ...entry, details: Type.Object({ n: Type.Number(), s: Type.Optional(Type.String()) }) },
  JSON: {
    ...entry,
    details: {
      type: 'object',
      required: ['n'],
      properties: { n: { type: 'integer' }, s: { type: 'string' } },
    },
  },
  ZOD: { ...entry, details: z.object({ n: z.number() }) },
  ARK: { ...entry, details: type({ n: 'number' }) },
  VALIBOT: { ...entry, details: toStandardJsonSchema(v.object({ n: v.number() })) },
  RICH: {
    ...entry,
    details: Type.Object({
      union: Type.Union([Type.Literal('a'), Type.Null()]),
      choice: Type.Enum(['x', 'y']),
      list: Type.Array(Type.Boolean()),
      pair: Type.Tuple([Type.String(), Type.Number()]),
      record: Type.Record(Type.String(), Type.Number()),
      both: Type.Intersect([Type.Object({ a: Type.String() }), Type.Object({ b: Type.String() })]),
      unsafe: Type.Unsafe<Date>({ type: 'string' }),
      any: Type.Unknown(),
      tree: Type.Cyclic(
        { T: Type.Object({ of: Type.Array(Type.Ref('T')), n: Type.Number() }) },
        'T',
      ),
    }),
  },
})

type Details<Name extends keyof typeof errors> = ReturnType<(typeof errors)[Name]>['details']

expectTypeOf<Details<'box' | 'json'>>().toEqualTypeOf<{ n: number; s?: string }>()
expectTypeOf<Details<'zod' | 'ark' | 'valibot'>>().toEqualTypeOf<{ n: number }>()
declare const rich: Details<'rich'>
expectTypeOf(rich.union).toEqualTypeOf<'a' | null>()
expectTypeOf(rich.choice).toEqualTypeOf<'x' | 'y'>()
expectTypeOf(rich.list).toEqualTypeOf<boolean[]>()
expectTypeOf(rich.pair).toEqualTypeOf<[string, number]>()
expectTypeOf(rich.record).toEqualTypeOf<Record<string, number>>()
expectTypeOf(rich.both).toExtend<{ a: string; b: string }>()
expectTypeOf(rich.unsafe).toEqualTypeOf<Date>()
expectTypeOf(rich.any).toBeUnknown()
expectTypeOf(rich.tree.of[0]?.of[0]?.n).toEqualTypeOf<number | undefined>()
// @ts-expect-error details of the wrong type
errors.zod({ details: { n: '1' } })

const app = Fastify().register(errorPlugin, { errors, responseSchema: z.fromJSONSchema })
const failures = app.errorResponses('NOT_FOUND')

const withZod = { schema: { response: { 200: z.object({ id: z.number() }), ...failures } } }
app.withTypeProvider<ZodTypeProvider>().get('/', withZod, () => ({ id: 1 }))
// @ts-expect-error the success is still checked
app.withTypeProvider<ZodTypeProvider>().get('/', withZod, () => ({ id: 'x' }))

const withBox = { schema: { response: { 200: Type.Object({ id: Type.Number() }), ...failures } } }
app.withTypeProvider<TypeBoxTypeProvider>().get('/', withBox, () => ({ id: 1 }))
// @ts-expect-error the success is still checked
app.withTypeProvider<TypeBoxTypeProvider>().get('/', withBox, () => ({ id: 'x' }))

const ok = { type: 'object', properties: { id: { type: 'number' } }, required: ['id'] } as const
const withJson = { schema: { response: { 200: ok, ...failures } } }
app.withTypeProvider<JsonSchemaToTsProvider>().get('/', withJson, () => ({ id: 1 }))
// @ts-expect-error the success is still checked
app.withTypeProvider<JsonSchemaToTsProvider>().get('/', withJson, () => ({ id: 'x' }))
