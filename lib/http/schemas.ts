import type { FastifyInstance } from 'fastify'
import type { CatalogCode } from '../../types/wire.js'
import { check } from '../checks/check.js'
import { effectiveCode } from '../policy/effective-codes.js'
import { selfContained } from '../schema/references.js'
import type { Schema } from '../schema/schema.js'
import type { Setup } from './setup.js'

const text = (description: string): Schema => ({ type: 'string', description })
const integer = (description: string): Schema => ({ type: 'integer', description })

const OPTIONAL = ['details', 'retryAfter', 'instance']

function fieldsFor(
  format: Setup['format'],
  entry: CatalogCode | undefined,
): Record<string, Schema> {
  const statusCode = { ...integer('The HTTP status'), ...(entry && { enum: [entry.statusCode] }) }
  const phrase = text("The status's reason phrase")
  const message = text('For people; it may change')
  const ours = {
    code: { ...text('For programs; it does not change'), ...(entry && { enum: [entry.code] }) },
    details: (entry?.details && selfContained(entry.details)) ?? {
      description: 'More about this failure',
    },
    retryable: { type: 'boolean', description: 'Whether to send the same request again' },
    retryAfter: integer('Seconds to wait before a retry'),
    correlationId: text("Finds this failure in the server's log"),
  }
  if (format === 'envelope') return { statusCode, message, ...ours }
  if (format !== 'problem') return { statusCode, error: phrase, message, ...ours }
  const type = text('A URI for this kind of problem')
  const instance = text("The request's path")
  return { type, title: phrase, status: statusCode, detail: message, instance, ...ours }
}

/** The schema of one code's body, or with no code, of any error's. */
export function bodySchema({ format, ownSchema }: Setup, entry?: CatalogCode): Schema {
  if (ownSchema) return selfContained(ownSchema)
  // What a function returns cannot be known.
  if (typeof format !== 'string') return { type: 'object', additionalProperties: true }
  const properties = fieldsFor(format, entry)
  const body: Schema = { type: 'object', properties }
  // The general schema requires nothing, since routes also send bodies of their own through it.
  if (entry) {
    body.description = entry.description ?? entry.message
    body.required = Object.keys(properties).filter((key) => !OPTIONAL.includes(key))
    if (entry.details) body.required.push('details')
  }
  if (format !== 'envelope') return body
  return { type: 'object', properties: { error: body }, ...(entry && { required: ['error'] }) }
}

function headerSchemas(setup: Setup, entries: readonly CatalogCode[]): Record<string, Schema> {
  return {
    'x-error-code': { ...text("The error's code"), enum: entries.map(({ code }) => code) },
    'x-should-retry': {
      ...text('Whether to send the same request again'),
      enum: ['true', 'false'],
    },
    'retry-after': integer('Seconds to wait, if the failure is retryable'),
    'retry-after-ms': integer('The same delay in milliseconds, if it is not whole seconds'),
    'x-retry-spent': { ...text('A service below has retried already'), enum: ['true'] },
    [setup.correlationHeader]: text("The error's correlation id"),
  }
}

/** Under `content`, @fastify/swagger passes `examples` on, which OpenAPI 3.0 does not allow. */
function withoutExamples(schema: unknown): object {
  // The reviver only drops keys, so the result is an object as the schema was.
  return JSON.parse(JSON.stringify(schema), (key, value: unknown) =>
    key === 'examples' && Array.isArray(value) ? undefined : value,
  ) as object
}

function responseFor(
  setup: Setup,
  entries: readonly CatalogCode[],
  scope: FastifyInstance,
): unknown {
  // The object form of `format` has one body for every code.
  const described = typeof setup.format === 'object' ? entries.slice(0, 1) : entries
  const bodies = described.map((entry) => bodySchema(setup, entry))
  const schema = bodies.length === 1 ? bodies[0] : { anyOf: bodies }
  const { mediaType, responseSchema: convert = (given: object) => given } = setup
  const about = {
    description: entries.map(({ code, message }) => `${code}: ${message}`).join('\n\n'),
    headers: headerSchemas(setup, entries),
  }
  // Zod's two providers disagree: one finds headers only inside a schema, and this one only beside it.
  const needsContent = mediaType !== 'application/json' || scope.hasPlugin('fastify-zod-openapi')
  if (!needsContent) return convert({ ...schema, ...about })
  return { content: { [mediaType]: { schema: convert(withoutExamples(schema)) } }, ...about }
}

/** `schema.response` entries for these codes, by the status that each is answered with. */
export function errorResponses(
  setup: Setup,
  codes: readonly string[],
  scope: FastifyInstance,
): Record<number, unknown> {
  const byStatus = new Map<number, Map<string, CatalogCode>>()
  for (const code of codes) {
    const entry = effectiveCode(code, setup.policy)
    check('a code in errorResponses()', code, [
      'a built-in code or one from options.errors or options.statusMap',
      () => entry !== undefined,
    ])
    // `check` throws unless there is an entry, which the compiler cannot see.
    const known = entry as CatalogCode
    const group = byStatus.get(known.statusCode) ?? new Map<string, CatalogCode>()
    byStatus.set(known.statusCode, group.set(known.code, known))
  }
  return Object.fromEntries(
    Array.from(byStatus, ([status, group]) => [
      status,
      responseFor(setup, [...group.values()], scope),
    ]),
  )
}
