import { resolverFor } from '../schema/references.js'
import { partsOf, variantsOf, type Resolve, type Schema } from '../schema/schema.js'

/** Resolves a reference to a schema from elsewhere as a type of its own, so that it is compared. */
function resolverWithOutside(root: Schema): Resolve {
  const resolve = resolverFor(root)
  const outside = new Map<string, Schema>()
  return (schema) => {
    const { $ref } = schema
    if ($ref === undefined) return undefined
    if (!outside.has($ref)) outside.set($ref, { type: `$ref ${$ref}` })
    return resolve(schema) ?? outside.get($ref)
  }
}

function typesOf(parts: readonly Schema[]): string[] {
  const types = parts.flatMap((part) => part.type ?? (part.properties ? 'object' : 'any'))
  return [...new Set(types)].sort()
}

/** The values that are allowed, or `undefined` if they are not a closed list. */
function literalsOf(parts: readonly Schema[]): string[] | undefined {
  const lists = parts.map((part) => {
    // No client is the worse for never getting null.
    if (part.type === 'null') return []
    return 'const' in part ? [part.const] : part.enum
  })
  const values = lists.every(Boolean) ? lists.flat().filter((value) => value !== null) : undefined
  return values?.map((value) => JSON.stringify(value))
}

/** The schemas of what lies inside, by the text that extends a path to it. */
function membersOf(parts: readonly Schema[]): Map<string, Schema[]> {
  const members = new Map<string, Schema[]>()
  const add = (step: string, schema: Schema): void => {
    members.set(step, [...(members.get(step) ?? []), schema])
  }
  for (const part of parts) {
    const { properties = {}, patternProperties = {}, additionalProperties } = part
    const items = part.prefixItems ?? part.items
    for (const [key, schema] of Object.entries(properties)) add(`.${key}`, schema)
    for (const schema of Object.values(patternProperties)) add('.*', schema)
    if (typeof additionalProperties === 'object') add('.*', additionalProperties)
    for (const [index, item] of [items ?? []].flat().entries()) {
      add(Array.isArray(items) ? `[${String(index)}]` : '[]', item)
    }
  }
  return members
}

/** Whether every object that fits the schema has the key, whichever variant it is. */
function isInEvery(schema: Schema, key: string, resolve: Resolve, above: Schema[] = []): boolean {
  if (above.includes(schema) || schema.required?.includes(key)) return true
  if (schema.type && ![schema.type].flat().includes('object')) return true
  const has = (inner: Schema): boolean => isInEvery(inner, key, resolve, [...above, schema])
  return (
    [schema.allOf ?? [], resolve(schema) ?? []].flat().some(has) ||
    variantsOf(schema)?.every(has) === true
  )
}

/** 2 if a key is always sent, 1 if some variant always has it, else 0. */
function certainty(schemas: Schema[], key: string, resolve: Resolve): number {
  if (!partsOf(schemas, resolve).some((part) => part.required?.includes(key))) return 0
  return schemas.every((schema) => isInEvery(schema, key, resolve)) ? 2 : 1
}

/** What a reader of `before` can no longer count on in `after`, in words. */
export function detailsChanges(before: Schema | undefined, after: Schema | undefined): string[] {
  if (!before) return []
  if (!after) return ['details were removed']
  const [resolveOld, resolveNew] = [resolverWithOutside(before), resolverWithOutside(after)]
  const ids = new Map<Schema, number>()
  const idOf = (part: Schema): number => ids.get(part) ?? ids.set(part, ids.size).size - 1
  const compared = new Set<string>()

  const compare = (path: string, was: Schema[], is: Schema[]): string[] => {
    const [oldParts, newParts] = [partsOf(was, resolveOld), partsOf(is, resolveNew)]
    // Two recursive schemas have come round to where they both were.
    const pair = JSON.stringify([oldParts.map(idOf), newParts.map(idOf)])
    if (compared.has(pair)) return []
    compared.add(pair)
    const [oldTypes, newTypes] = [typesOf(oldParts), typesOf(newParts)]
    if (oldTypes.join() === 'any' && !literalsOf(oldParts)) return []
    const isKnown = (type: string): boolean =>
      oldTypes.includes(type) || (type === 'integer' && oldTypes.includes('number'))
    if (oldTypes.join() !== 'any' && !newTypes.every(isKnown)) {
      return [`${path} changed from ${oldTypes.join(' or ')} to ${newTypes.join(' or ')}`]
    }

    const allowed = literalsOf(newParts)
    const lost = literalsOf(oldParts)?.filter((value) => allowed && !allowed.includes(value)) ?? []
    const changes = lost.map((value) => `${path} can no longer be ${value}`)
    const newMembers = membersOf(newParts)
    for (const [step, schemas] of membersOf(oldParts)) {
      const [successors, key] = [newMembers.get(step), step.slice(1)]
      if (!successors) changes.push(`${path}${step} was removed`)
      else if (certainty(is, key, resolveNew) < certainty(was, key, resolveOld)) {
        changes.push(`${path}${step} is no longer always sent`)
      } else changes.push(...compare(path + step, schemas, successors))
    }
    return changes
  }
  return compare('details', [before], [after])
}
