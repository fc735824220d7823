import { copyAsJson, isError, isList, type Filter } from '../values/copy.js'
import { LIMITS } from '../values/limits.js'
import type { Notes } from '../values/notes.js'
import { isObject, read } from '../values/read.js'
import { partsOf, type References, type Schema } from '../values/schema.js'

const ANYTHING: Schema = {}

function isOpen(schema: Schema): boolean {
  return !schema.type && !schema.properties && !schema.items
}

function allows(schema: Schema, value: object): boolean {
  const type = isList(value) ? 'array' : 'object'
  return !schema.type || [schema.type].flat().includes(type)
}

/** Enough of a check to tell a union's variants apart: required keys and literal values. */
function isVariant(schema: Schema, value: object): boolean {
  return (
    (schema.required ?? []).every((key) => read(value, key) !== undefined) &&
    Object.entries(schema.properties ?? {}).every(([key, property]) => {
      const literals = 'const' in property ? [property.const] : property.enum
      const member = read(value, key)
      return !literals || member === undefined || literals.includes(member)
    })
  )
}

function memberSchemas(schema: Schema, parent: object, key: string): Schema[] {
  if (isOpen(schema)) return [ANYTHING]
  if (isList(parent)) {
    const item = Array.isArray(schema.items) ? schema.items[Number(key)] : schema.items
    return item ? [item] : []
  }
  const { properties = {}, patternProperties = {}, additionalProperties = false } = schema
  const declared = Object.entries(patternProperties)
    .filter(([pattern]) => new RegExp(pattern).test(key))
    .map(([, property]) => property)
  const named = Object.hasOwn(properties, key) ? properties[key] : undefined
  if (named) declared.push(named)
  if (declared.length > 0 || additionalProperties === false) return declared
  return [additionalProperties === true ? ANYTHING : additionalProperties]
}

/** Lets through only what one of the schemas declares. Where in doubt, it leaves out. */
function declaredBy(schemas: readonly Schema[], references: References, notes: Notes): Filter {
  const partsFor = (value: object): Schema[] =>
    schemas
      .flatMap((schema) => partsOf(schema, references, (variant) => isVariant(variant, value)))
      .filter((part) => allows(part, value))
  let parts: Schema[] = []
  return {
    pick(value) {
      if (!isObject(value)) return value
      parts = isError(value) ? [] : partsFor(value)
      if (parts.length > 0) return value
      notes.fault(`details lost ${isError(value) ? 'an error' : 'a value that fails its schema'}`)
      return undefined
    },
    members: (parent) => (key) => {
      const members = parts.flatMap((part) => memberSchemas(part, parent, key))
      return members.length > 0 ? declaredBy(members, references, notes) : undefined
    },
  }
}

/** The `details` to send: plain JSON, within the limit, and only what the schema declares. */
export function publicDetails(details: unknown, schema: Schema | undefined, notes: Notes): unknown {
  const given = details ?? schema?.default
  if (given === undefined) {
    if (schema) notes.fault('details are missing, though the catalog requires them')
    return undefined
  }
  const filter = declaredBy([schema ?? ANYTHING], new Map(), notes)
  const { json, isCut } = copyAsJson(given, filter, LIMITS.details, 'details', notes)
  if (!isCut) return json
  // Half of a list would pass for the whole.
  notes.add(`details were left out: over ${String(LIMITS.details)} bytes`)
  return undefined
}
