import { partsOf, resolverFor, type Schema } from '../values/schema.js'

function typesOf(parts: readonly Schema[]): string {
  const types = parts.flatMap((part) => part.type ?? (part.properties ? 'object' : 'any'))
  return [...new Set(types)].sort().join(' or ')
}

/** The values that are allowed, or `undefined` if they are not a closed list. */
function literalsOf(parts: readonly Schema[]): string[] | undefined {
  const lists = parts.map((part) => {
    if (part.type === 'null') return [null]
    return 'const' in part ? [part.const] : part.enum
  })
  return lists.every(Boolean) ? lists.flat().map((value) => JSON.stringify(value)) : undefined
}

/** The schemas of what lies inside, by the text that extends a path to it. */
function membersOf(parts: readonly Schema[]): Map<string, Schema[]> {
  const members = new Map<string, Schema[]>()
  const add = (step: string, schema: Schema): void => {
    members.set(step, [...(members.get(step) ?? []), schema])
  }
  for (const { properties = {}, patternProperties = {}, additionalProperties, items } of parts) {
    for (const [key, schema] of Object.entries(properties)) add(`.${key}`, schema)
    for (const schema of Object.values(patternProperties)) add('.*', schema)
    if (typeof additionalProperties === 'object') add('.*', additionalProperties)
    for (const [index, item] of [items ?? []].flat().entries()) {
      add(Array.isArray(items) ? `[${String(index)}]` : '[]', item)
    }
  }
  return members
}

function isRequired(parts: readonly Schema[], step: string): boolean {
  return parts.some((part) => part.required?.includes(step.slice(1)))
}

/** What a reader of `before` can no longer count on in `after`, in words. */
export function detailsChanges(before: Schema | undefined, after: Schema | undefined): string[] {
  if (!before) return []
  if (!after) return ['details were removed']
  const [resolveOld, resolveNew] = [resolverFor(before), resolverFor(after)]

  const compare = (path: string, was: Schema[], is: Schema[], above: Schema[]): string[] => {
    const oldParts = partsOf(was, resolveOld)
    // A recursive schema has come round to where it was.
    if (oldParts.some((part) => above.includes(part))) return []
    const newParts = partsOf(is, resolveNew)
    const [oldTypes, newTypes] = [typesOf(oldParts), typesOf(newParts)]
    if (oldTypes === 'any') return []
    if (oldTypes !== newTypes) return [`${path} changed from ${oldTypes} to ${newTypes}`]

    const allowed = literalsOf(newParts)
    const lost = literalsOf(oldParts)?.filter((value) => allowed && !allowed.includes(value)) ?? []
    const changes = lost.map((value) => `${path} can no longer be ${value}`)
    const newMembers = membersOf(newParts)
    for (const [step, schemas] of membersOf(oldParts)) {
      const successors = newMembers.get(step)
      if (!successors) changes.push(`${path}${step} was removed`)
      else if (isRequired(oldParts, step) && !isRequired(newParts, step)) {
        changes.push(`${path}${step} is no longer always sent`)
      } else changes.push(...compare(path + step, schemas, successors, [...above, ...oldParts]))
    }
    return changes
  }
  return compare('details', [before], [after], [])
}
