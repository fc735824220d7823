import { isKeyed, isList, toPlain } from '../values/copy.js'
import { LIMITS } from '../values/limits.js'
import { isObject, read, readNumber } from '../values/read.js'
import { itemSchemas, propertySchemas, variantsOf, type Resolve, type Schema } from './schema.js'

const JSON_TYPES = ['null', 'boolean', 'integer', 'number', 'string', 'array', 'object']

const BOUNDS: Record<string, [keyword: string, holds: (size: number, bound: number) => boolean][]> =
  {
    number: [
      ['minimum', (size, bound) => size >= bound],
      ['maximum', (size, bound) => size <= bound],
      ['exclusiveMinimum', (size, bound) => size > bound],
      ['exclusiveMaximum', (size, bound) => size < bound],
    ],
    string: [
      ['minLength', (size, bound) => size >= bound],
      ['maxLength', (size, bound) => size <= bound],
    ],
  }

export function hasType({ type, nullable }: Schema, value: unknown): boolean {
  if (type === undefined || (nullable && value === null)) return true
  const actual = value === null ? 'null' : isList(value) ? 'array' : typeof value
  return [type].flat().some((one) => {
    // TypeBox's Date and bigint are strings by now.
    if (!JSON_TYPES.includes(one)) return !isObject(value)
    return one === 'integer' ? Number.isInteger(value) : one === actual
  })
}

function isWithinBounds(schema: Schema, value: unknown): boolean {
  const isText = typeof value === 'string'
  if (isText && schema.pattern !== undefined && !new RegExp(schema.pattern).test(value))
    return false
  return (BOUNDS[typeof value] ?? []).every(([keyword, holds]) => {
    const bound = readNumber(schema, keyword)
    return bound === undefined || holds(isText ? value.length : Number(value), bound)
  })
}

/**
 * Says whether values fit schemas, ignoring properties that a schema does not declare. Each object
 * is tried against each schema once, so time is linear however unions nest.
 */
export class Matcher {
  private readonly known = new Map<Schema, Map<unknown, boolean>>()
  private steps = 0

  /** A matcher that is not strict heeds only required keys and literal values. */
  constructor(
    private readonly resolve: Resolve,
    private readonly isStrict: boolean,
  ) {}

  fits(schema: Schema, value: unknown, depth = 0): boolean {
    // Values this deep are never sent, so they cannot decide the match.
    if (depth > LIMITS.depth) return true
    let results = this.known.get(schema)
    if (!results) this.known.set(schema, (results = new Map<unknown, boolean>()))
    let result = results.get(value)
    if (result === undefined) {
      // A cycle, in the value or in the schema, ends here.
      results.set(value, isObject(value))
      const plain = toPlain(value)
      result = this.fitsItself(schema, plain) && this.fitsInside(schema, plain, depth)
      results.set(value, result)
    }
    return result
  }

  private fitsItself(schema: Schema, value: unknown): boolean {
    const literals = schema.const === undefined ? schema.enum : [schema.const]
    if (literals && !isObject(value) && !literals.includes(value)) return false
    if (!this.isStrict) return !isObject(value) || hasType(schema, value)
    return hasType(schema, value) && isWithinBounds(schema, value)
  }

  private fitsInside(schema: Schema, value: unknown, depth: number): boolean {
    const fits = (inner: Schema): boolean => this.fits(inner, value, depth)
    const target = this.resolve(schema)
    return (
      (!isObject(value) || this.membersFit(schema, value, depth + 1)) &&
      (!target || fits(target)) &&
      (schema.allOf?.every(fits) ?? true) &&
      (variantsOf(schema)?.some(fits) ?? true) &&
      !(this.isStrict && schema.not && fits(schema.not))
    )
  }

  private membersFit(schema: Schema, value: object, depth: number): boolean {
    const allFit = (schemas: Schema[], get: () => unknown): boolean =>
      this.steps++ < LIMITS.members &&
      schemas.every((inner) => {
        const member = get()
        return member === undefined || this.fits(inner, member, depth)
      })
    if (isList(value)) {
      if (!schema.items && !schema.prefixItems) return true
      let index = 0
      for (const item of value) if (!allFit(itemSchemas(schema, index++), () => item)) return false
      return true
    }
    const entries = isKeyed(value) ? new Map(value) : undefined
    const get = (key: string): unknown => (entries ? entries.get(key) : read(value, key))
    if (schema.required?.some((key) => get(key) === undefined)) return false
    const hasOthers = schema.patternProperties ?? isObject(schema.additionalProperties)
    const own = (): string[] => (entries ? Array.from(entries.keys(), String) : Object.keys(value))
    const keys = hasOthers ? own() : Object.keys(schema.properties ?? {})
    return keys.every((key) => allFit(propertySchemas(schema, key), () => get(key)))
  }
}
