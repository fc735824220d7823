/** The keywords of JSON Schema that give data its shape. TypeBox schemas are JSON Schema. */
export interface Schema {
  $id?: string
  $anchor?: string
  $ref?: string
  $defs?: Record<string, Schema>
  definitions?: Record<string, Schema>
  type?: string | string[]
  nullable?: boolean
  const?: unknown
  enum?: unknown[]
  default?: unknown
  examples?: unknown[]
  description?: string
  pattern?: string
  properties?: Record<string, Schema>
  patternProperties?: Record<string, Schema>
  propertyNames?: Schema
  additionalProperties?: Schema | boolean
  unevaluatedProperties?: Schema | boolean
  required?: string[]
  items?: Schema | Schema[]
  prefixItems?: Schema[]
  additionalItems?: Schema | boolean
  anyOf?: Schema[]
  oneOf?: Schema[]
  allOf?: Schema[]
  not?: Schema
  if?: Schema
  then?: Schema
  else?: Schema
}

/** The schema that a `$ref` names, or `undefined` if it lies outside the root. */
export type Resolve = (schema: Schema) => Schema | undefined

export function variantsOf(schema: Schema): Schema[] | undefined {
  return schema.anyOf ?? schema.oneOf
}

/**
 * The plain schemas behind references, unions and intersections, each once. `choose` picks among
 * a schema's branches. A reference to a schema from elsewhere gives none.
 */
export function partsOf(
  schemas: readonly Schema[],
  resolve: Resolve,
  choose: (schema: Schema) => Schema[] | undefined = variantsOf,
): Schema[] {
  const parts: Schema[] = []
  const seen = new Set(schemas)
  for (const schema of seen) {
    const target = schema.$ref === undefined ? undefined : [resolve(schema) ?? []].flat()
    const inner = [choose(schema), schema.allOf, target]
    if (schema.properties || schema.items || !inner.some(Boolean)) parts.push(schema)
    for (const list of inner) for (const one of list ?? []) seen.add(one)
  }
  return parts
}

/** The schemas that one property of an object has to fit. */
export function propertySchemas(schema: Schema, key: string): Schema[] {
  const { properties = {}, patternProperties = {} } = schema
  const declared = Object.entries(patternProperties)
    .filter(([pattern]) => new RegExp(pattern).test(key))
    .map(([, property]) => property)
  const named = Object.hasOwn(properties, key) ? properties[key] : undefined
  if (named) declared.push(asSchema(named))
  const others = schema.additionalProperties ?? schema.unevaluatedProperties
  return declared.length > 0 || !others ? declared : [asSchema(others)]
}

/** The schema that one item of a list has to fit. */
export function itemSchemas(schema: Schema, index: number): Schema[] {
  const { items, prefixItems, additionalItems } = schema
  const item = Array.isArray(items)
    ? (items[index] ?? additionalItems)
    : (prefixItems?.[index] ?? items)
  return item ? [asSchema(item)] : []
}

/** Allows any value. */
export const ANYTHING: Schema = {}

function asSchema(schema: Schema | true): Schema {
  return schema === true ? ANYTHING : schema
}

/** The schema as plain JSON, without TypeBox's symbols, and safe for others to change. */
export function cloneSchema(schema: Schema): Schema {
  // A schema is JSON, so its copy has the same type.
  return JSON.parse(JSON.stringify(schema)) as Schema
}
