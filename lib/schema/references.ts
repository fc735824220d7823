import { unescape } from 'node:querystring'
import { isObject, read } from '../values/read.js'
import type { Resolve, Schema } from './schema.js'

const BY_NAME = ['properties', 'patternProperties', '$defs', 'definitions']
const DATA = ['const', 'enum', 'default', 'examples']

/** The schemas directly inside this one. */
function subschemasOf(schema: Schema): Schema[] {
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
