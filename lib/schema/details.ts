import { copyAsJson, isList, type Filter } from '../values/copy.js'
import { LIMITS } from '../values/limits.js'
import type { Notes } from '../values/notes.js'
import { isError, isObject } from '../values/read.js'
import { resolverFor } from './references.js'
import {
  ANYTHING,
  cloneSchema,
  itemSchemas,
  partsOf,
  propertySchemas,
  variantsOf,
  type Resolve,
  type Schema,
} from './schema.js'
import { hasType, Matcher } from './variants.js'

const SHAPING = [
  ...['type', 'not', 'const', 'enum', 'items', 'prefixItems'],
  ...['properties', 'patternProperties', 'additionalProperties'],
]

const isOpen = (schema: Schema): boolean => !SHAPING.some((keyword) => keyword in schema)

const compiled = new WeakMap<Schema, [root: Schema, resolve: Resolve]>()

function compile(schema: Schema): [root: Schema, resolve: Resolve] {
  let result = compiled.get(schema)
  if (!result) {
    // A copy, in which no `$ref` object stands in two places with two meanings.
    const root = cloneSchema(schema)
    compiled.set(schema, (result = [root, resolverFor(root)]))
  }
  return result
}

/** Lets through only what the schema declares. Where in doubt, it leaves out. */
function declaredBy(schema: Schema, notes: Notes): Filter {
  const [root, resolve] = compile(schema)
  const [strict, loose] = [new Matcher(resolve, true), new Matcher(resolve, false)]

  const branchesFor = (holder: Schema, value: object): Schema[] | undefined => {
    const variants = variantsOf(holder)
    const branch = holder.if && (strict.fits(holder.if, value) ? holder.then : holder.else)
    if (!variants) return branch && [branch]
    const fitting = variants.filter((variant) => strict.fits(variant, value))
    if (fitting.length > 0) return fitting
    // Details are not validated, so a bad value is let be if only one variant has its tags and keys.
    const tagged = variants.filter((variant) => loose.fits(variant, value))
    return tagged.length === 1 ? tagged : []
  }

  const memberSchemas = (part: Schema, parent: object, key: string): Schema[] => {
    if (isOpen(part)) return [ANYTHING]
    if (isList(parent)) return itemSchemas(part, Number(key))
    const isNamed = !part.propertyNames || strict.fits(part.propertyNames, key)
    return isNamed ? propertySchemas(part, key) : []
  }

  const filterFor = (schemas: readonly Schema[]): Filter => {
    let parts: Schema[] = []
    return {
      pick(value) {
        // `not: {}` is how Never is written.
        if (schemas.every(({ not }) => not && Object.keys(not).length === 0)) return undefined
        if (!isObject(value)) return value
        const all = isError(value) ? [] : partsOf(schemas, resolve, (it) => branchesFor(it, value))
        // A part that allows anything must not let through what the other parts leave out.
        parts = all.every(isOpen) ? all : all.filter((it) => !isOpen(it) && hasType(it, value))
        if (parts.length > 0) return value
        notes.fault(`details lost ${isError(value) ? 'an error' : 'a value that fails its schema'}`)
        return undefined
      },
      members: (parent) => (key) => {
        const members = parts.flatMap((part) => memberSchemas(part, parent, key))
        return members.length > 0 ? filterFor(members) : undefined
      },
    }
  }
  return filterFor([root])
}

/** The `details` to send: plain JSON, within the limit, and only what the schema declares. */
export function publicDetails(details: unknown, schema: Schema | undefined, notes: Notes): unknown {
  const given = details ?? schema?.default
  if (given === undefined) {
    if (schema) notes.fault('details are missing, though the catalog requires them')
    return undefined
  }
  const filter = declaredBy(schema ?? ANYTHING, notes)
  const { json, isCut } = copyAsJson(given, filter, LIMITS.details, 'details', notes)
  if (!isCut) return json
  // Details that were cut would look complete to the caller, so none are sent.
  notes.add(`details were left out: over ${String(LIMITS.details)} bytes`)
  return undefined
}
