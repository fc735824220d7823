import { isError, isObject, read, readList, readText, readWholeText } from '../../values/read.js'
import {
  bound,
  kindOf,
  literalUnion,
  ofFormat,
  ofPattern,
  ofType,
  oneOf,
  REQUIRED,
  type Constraint,
  type ConstraintReader,
} from './constraint.js'
import { zod } from './zod.js'

// The params that come from the schema. Others, such as `additionalProperty`, quote the input.
const AJV_PARAMS = new Set(
  'limit comparison type format pattern allowedValue allowedValues multipleOf missingProperty property'.split(
    ' ',
  ),
)

/** Ajv, TypeBox 1, and whatever else uses their words. */
const ajv: ConstraintReader = (issue) => {
  const keyword = readText(issue, 'keyword')
  if (keyword === undefined) return undefined
  const given = read(issue, 'params')
  const params: Record<string, unknown> = {}
  for (const key in isObject(given) ? given : {})
    if (AJV_PARAMS.has(key)) params[key] = read(given, key)
  return [keyword, params]
}

const JOI_TYPES = /^(?:array|binary|boolean|date|function|number|object|string|symbol)$/

const joi: ConstraintReader = (issue) => {
  const context = read(issue, 'context')
  if (!isObject(context)) return undefined
  const [subject, rule = ''] = String(read(issue, 'type')).split('.')
  if (rule === 'required') return REQUIRED
  if (rule === 'base') return ofType(subject)
  if (rule === 'only') return oneOf(readList(context, 'valids'))
  if (rule === 'types') {
    // Joi lists literals and the names of types alike.
    const types = readList(context, 'types')
    return types?.some((one) => JOI_TYPES.test(String(one))) ? ['anyOf'] : oneOf(types)
  }
  if (rule === 'pattern') return ofPattern(context.regex)
  if (rule === 'unknown') return ['additionalProperties']
  if (rule === 'min' || rule === 'max') return bound(rule, subject, context.limit)
  if (rule === 'greater' || rule === 'less')
    return bound(rule === 'less' ? 'max' : 'min', subject, context.limit, true)
  return /^(?:email|uri|guid|hostname)$/.test(rule) ? ofFormat(rule) : [rule]
}

/** Valibot and ArkType write the literals that they expected as JSON, with words between them. */
function literalsIn(expected: string | undefined): Constraint {
  const list = String(expected).replace(/"(?:[^"\\]|\\.)*"|[()]| \| | or /g, (piece) => {
    if (piece.startsWith('"')) return piece
    return piece.length > 1 ? ',' : ''
  })
  try {
    // Text in brackets parses to a list, or throws.
    return oneOf(JSON.parse(`[${list}]`) as unknown[])
  } catch {
    // They were names of types, and not literals.
    return ['anyOf']
  }
}

const valibot: ConstraintReader = (issue) => {
  const [kind, type = ''] = [read(issue, 'kind'), readText(issue, 'type')]
  if (kind !== 'schema' && kind !== 'validation') return undefined
  const [input, requirement] = [read(issue, 'input'), read(issue, 'requirement')]
  if (/^(?:min|max)_(?:length|value)$/.test(type))
    return bound(type, type.endsWith('h') && kindOf(input), requirement)
  if (/^[gl]t_value$/.test(type))
    return bound(type === 'lt_value' ? 'max' : 'min', 'number', requirement, true)
  if (type === 'regex') return ofPattern(requirement)
  if (kind === 'validation') return /^(?:email|url|uuid)$/.test(type) ? ofFormat(type) : [type]
  if (input === undefined) return REQUIRED
  if (!/^(?:literal|picklist|enum|union)$/.test(type)) return ofType(type)
  return literalsIn(readWholeText(issue, 'expected'))
}

const yup: ConstraintReader = (issue) => {
  const params = read(issue, 'params')
  if (!isObject(params) || !readList(issue, 'inner')) return undefined
  const type = String(read(issue, 'type'))
  if (type === 'required' || type === 'optionality') return REQUIRED
  if (type === 'typeError') return ofType(params.type)
  if (type === 'matches') return ofPattern(params.regex)
  // With a `ref` among them, the allowed values have another field's input in them.
  if (type === 'oneOf')
    return String(params.values).includes('Ref(') ? ['enum'] : oneOf(readList(params, 'resolved'))
  if (type !== 'min' && type !== 'max')
    return /^(?:email|url|uuid)$/.test(type) ? ofFormat(type) : [type]
  return bound(
    type,
    kindOf(params.value),
    params[type] ?? params.more ?? params.less,
    !(type in params),
  )
}

const arkType: ConstraintReader = (issue) => {
  const code = readText(issue, 'code')
  if (code === undefined || readText(issue, 'propString') === undefined) return undefined
  const rule = read(issue, 'rule')
  if (/^(?:min|max)(?:Length)?$/.test(code))
    return bound(code, kindOf(read(issue, 'data')), rule, read(issue, 'exclusive') === true)
  if (code === 'domain') return ofType(read(issue, 'domain'))
  if (code === 'pattern') return ['pattern', { pattern: rule }]
  if (!/^(?:unit|union|discriminant)$/.test(code)) return [code]
  return literalsIn(readWholeText(issue, 'expected'))
}

const TYPEBOX_BOUND =
  /^Expected (\w+) (?:length )?(?:to be )?(greater|less) (or equal to|than) (\S+)$/

/** TypeBox 0.34, whose type provider keeps nothing but the message. */
const typeBox: ConstraintReader = (issue) => {
  const message = readText(issue, 'message') ?? ''
  const [, subject, side, how, limit] = TYPEBOX_BOUND.exec(message) ?? []
  if (side) return bound(side === 'less' ? 'max' : 'min', subject, Number(limit), how === 'than')
  const [, text, isFormat] = /^Expected string to match '(.*)'( format)?$/s.exec(message) ?? []
  if (text !== undefined) return isFormat ? ofFormat(text) : ['pattern', { pattern: text }]
  const type = /^Expected (string|number|integer|boolean|array|object|null)$/.exec(message)?.[1]
  if (type) return ofType(type)
  if (message === 'Expected required property') return REQUIRED
  if (message === 'Unexpected property') return ['additionalProperties']
  const literalOf = (schema: unknown): Constraint | undefined =>
    isObject(schema) && 'const' in schema ? oneOf([schema.const]) : undefined
  const schema = read(issue, 'schema')
  if (message !== 'Expected union value') return literalOf(schema)
  return literalUnion(readList(schema, 'anyOf')?.map(literalOf)) ?? ['anyOf']
}

const READERS = [zod, ajv, joi, valibot, yup, arkType, typeBox]

/** The rule that an issue reports, in Ajv's words where there are any. */
export function constraintOf(issue: unknown): Constraint | undefined {
  for (const reader of READERS) {
    const rule = reader(issue)
    if (rule) return rule
  }
  const code = readText(issue, 'code')
  // Fastify puts a code of its own on an error that a validator returns.
  return code === undefined || isError(issue) ? undefined : [code]
}
