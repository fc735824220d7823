import { unescape } from 'node:querystring'
import { isObject, read } from './read.js'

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

const BY_NAME = ['properties', 'patternProperties', '$defs', 'definitions']
const DATA = ['const', 'enum', 'default', 'examples']

/** The schemas directly inside this one. */
export function subschemasOf(schema: Schema): Schema[] {
  return Object.entries(schema)
    .filter(([keyword]) => !DATA.includes(keyword))
    .flatMap(([keyword, value]: [string, unknown]) =>
      BY_NAME.includes(keyword) && isObject(value) ? Object.values(value) : value,
    )
    .filter(isObject)
}

/** What a JSON Pointer, as it stands in a URL, points at. */
export function atPointer(root: unknown, pointer: string): Schema | undefined {
  let found = root
  for (const step of pointer.split('/').slice(1)) {
    const isEscaped = /[%~]/.test(step)
    found = read(
      found,
      isEscaped ? unescape(step).replaceAll('~1', '/').replaceAll('~0', '~') : step,
    )
  }
  return isObject(found) ? found : undefined
}

/** Resolves each `$ref` under `root`, wherever its target stands. Of two, the nearer wins. */
export function resolverFor(root: Schema): Resolve {
  const named = new Map<string, Schema>()
  // Each schema with those around it, nearest first.
  const scopes = new Map<Schema, Schema[]>([[root, [root]]])
  for (const [schema, scope] of scopes) {
    if (schema.$id !== undefined && !named.has(schema.$id)) named.set(schema.$id, schema)
    if (schema.$anchor !== undefined) named.set(`#${schema.$anchor}`, schema)
    for (const inner of subschemasOf(schema)) {
      const isScope = inner.$id ?? inner.$defs ?? inner.definitions
      if (!scopes.has(inner)) scopes.set(inner, isScope ? [inner, ...scope] : scope)
    }
  }
  const find = (ref: string, scope: Schema[]): Schema | undefined => {
    const [id = '', pointer = ''] = ref.split('#')
    if (pointer !== '' && !pointer.startsWith('/')) return named.get(`#${pointer}`)
    const bases =
      id === ''
        ? scope.filter((outer) => pointer !== '' || outer === root || outer.$id !== undefined)
        : [...scope.flatMap((outer) => [outer, outer.$defs?.[id]]), named.get(id)]
    return bases
      .map((base) =>
        base && (id === '' || base.$id === id) ? atPointer(base, pointer) : undefined,
      )
      .find(Boolean)
  }
  const targets = new Map<Schema, Schema | undefined>()
  for (const [schema, scope] of scopes) {
    if (typeof schema.$ref === 'string') targets.set(schema, find(schema.$ref, scope))
  }
  return (schema) => targets.get(schema)
}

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
  // JSON in, the same JSON out.
  return JSON.parse(JSON.stringify(schema)) as Schema
}

const NAMING = ['$id', '$anchor', '$schema', '$defs', 'definitions']

/**
 * A copy that can stand inside another schema, twice too: its own references are written out and
 * its names are gone. Where it recurs, it allows anything.
 */
export function selfContained(root: Schema): Schema {
  const resolve = resolverFor(root)
  const expand = (schema: Schema, above: readonly Schema[]): Schema => {
    if (above.includes(schema)) return { description: 'The shape that encloses this one, again' }
    const target = resolve(schema)
    const inner = new Set<unknown>(subschemasOf(schema))
    const copy = (value: unknown): unknown => {
      if (!isObject(value)) return value
      if (inner.has(value)) return expand(value, [...above, schema])
      if (Array.isArray(value)) return value.map(copy)
      return Object.fromEntries(Object.entries(value).map(([key, one]) => [key, copy(one)]))
    }
    const isKept = (keyword: string): boolean =>
      !NAMING.includes(keyword) && !(target && keyword === '$ref')
    const own = Object.entries(schema).filter(([keyword]) => isKept(keyword))
    return {
      ...(target && expand(target, [...above, schema])),
      ...Object.fromEntries(own.map(([keyword, value]) => [keyword, copy(value)])),
    }
  }
  return expand(root, [])
}
