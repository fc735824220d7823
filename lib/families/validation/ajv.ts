import { atPointer } from '../../schema/references.js'
import { LIMITS } from '../../values/limits.js'
import type { Notes } from '../../values/notes.js'
import { isObject, read, readList, readPath, readWholeText } from '../../values/read.js'
import { literalUnion, type Constraint } from './constraint.js'
import { constraintOf } from './validators.js'

const textOf = (issue: unknown, key: string): string => readWholeText(issue, key) ?? ''

// Ajv joins each path from keys that the caller chose, and any look at the text of one copies it.
// So paths are compared by length, and only this many characters of them are ever read.
const MAX_PATHS_LENGTH = 256 * 1024
const depthOf = (issue: unknown): number => textOf(issue, 'instancePath').length

function withinPathLimit(issues: readonly unknown[], notes: Notes): readonly unknown[] {
  let length = 0
  const last = issues.findIndex((issue) => (length += depthOf(issue)) > MAX_PATHS_LENGTH)
  if (last === -1 || last === issues.length - 1) return issues
  notes.add('issues were cut: their paths are too long')
  return issues.slice(0, last + 1)
}

/** One issue for each field, where ajv-errors or TypeBox 1 has put several into one. */
function unfold(issue: unknown, notes: Notes): readonly unknown[] {
  const params = read(issue, 'params')
  const missing = readList(params, 'requiredProperties')
  if (missing && isObject(issue))
    return missing.map((missingProperty) => ({ ...issue, params: { missingProperty } }))
  const inner = textOf(issue, 'keyword') === 'errorMessage' ? readList(params, 'errors') : undefined
  if (!inner) return [issue]
  const byField = new Map<string, unknown>()
  for (const one of withinPathLimit(mergeUnions(inner), notes).filter(isObject)) {
    const field = `${textOf(one, 'instancePath')}/${String(readPath(one, 'params', 'missingProperty'))}`
    if (!byField.has(field)) byField.set(field, { ...one, message: read(issue, 'message') })
  }
  return [...byField.values()]
}

/** The one rule behind the issues of a union's variants, if they are literals. */
function commonConstraint(
  issues: readonly unknown[],
  union: unknown,
  prefix: string,
): Constraint | undefined {
  if (issues.some((issue) => depthOf(issue) !== depthOf(union))) return undefined
  // A literal of another type fails `type` first, and then `const`.
  const byVariant = new Map(
    issues.map((issue) => [
      parseInt(textOf(issue, 'schemaPath').slice(prefix.length)),
      constraintOf(issue),
    ]),
  )
  // The issues of a variant that is a `$ref` have another path, and leave a gap.
  return literalUnion(Array.from({ length: byVariant.size }, (_, index) => byVariant.get(index)))
}

/** A union fails with an issue for each variant, and then one of its own. */
function mergeUnions(issues: readonly unknown[]): unknown[] {
  const merged: unknown[] = []
  for (const issue of issues) {
    const keyword = textOf(issue, 'keyword')
    if (keyword !== 'anyOf' && keyword !== 'oneOf') {
      merged.push(issue)
      continue
    }
    const prefix = `${textOf(issue, 'schemaPath').replace(/\/(?:any|one)Of$/, '')}/${keyword}/`
    const isVariant = (one: unknown): boolean =>
      textOf(one, 'schemaPath').startsWith(prefix) && depthOf(one) >= depthOf(issue)
    const start = merged.findLastIndex((one) => !isVariant(one)) + 1
    const [rule, params] = commonConstraint(merged.slice(start), issue, prefix) ?? []
    const message = 'must be equal to one of the allowed values'
    if (rule) merged.length = start
    merged.push(
      rule
        ? {
            instancePath: read(issue, 'instancePath'),
            schemaPath: read(issue, 'schemaPath'),
            keyword: rule,
            params,
            message,
          }
        : issue,
    )
  }
  return merged
}

/** A rule that takes its value from `$data` has the input in its params. */
function withoutData(issue: unknown, schema: unknown): unknown {
  const rule = atPointer(schema, textOf(issue, 'schemaPath'))
  return isObject(issue) && read(rule, '$data') !== undefined ? { ...issue, params: {} } : issue
}

/** Issues in Ajv's shape, as a person would count them. `schema` is what they were found by. */
export function tidied(issues: readonly unknown[], schema: unknown, notes: Notes): unknown[] {
  const result = []
  // One issue more than is sent is kept, so that the cut is noticed.
  for (const issue of withinPathLimit(mergeUnions(issues).slice(0, LIMITS.issues + 1), notes)) {
    for (const one of unfold(issue, notes)) result.push(withoutData(one, schema))
  }
  return result
}
