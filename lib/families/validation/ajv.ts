import { isObject, read, readList, readPath, readText } from '../../values/read.js'
import { atPointer } from '../../schema/references.js'
import { literalUnion, type Rule } from './constraint.js'
import { ruleOf } from './validators.js'

const textOf = (issue: unknown, key: string): string => readText(issue, key) ?? ''

/** One issue for each field, where ajv-errors or TypeBox 1 has put several into one. */
function unfold(issue: unknown): readonly unknown[] {
  const params = read(issue, 'params')
  const missing = readList(params, 'requiredProperties')
  if (missing && isObject(issue))
    return missing.map((missingProperty) => ({ ...issue, params: { missingProperty } }))
  const inner = textOf(issue, 'keyword') === 'errorMessage' ? readList(params, 'errors') : undefined
  if (!inner) return [issue]
  const byField = new Map<string, unknown>()
  for (const one of mergeUnions(inner).filter(isObject)) {
    const field = `${textOf(one, 'instancePath')}/${String(readPath(one, 'params', 'missingProperty'))}`
    if (!byField.has(field)) byField.set(field, { ...one, message: read(issue, 'message') })
  }
  return [...byField.values()]
}

/** The one rule behind the issues of a union's variants, if they are literals. */
function commonRule(issues: readonly unknown[], union: unknown, prefix: string): Rule | undefined {
  if (issues.some((issue) => textOf(issue, 'instancePath') !== textOf(union, 'instancePath')))
    return undefined
  // A literal of another type fails `type` first, and then `const`.
  const byVariant = new Map(
    issues.map((issue) => [
      parseInt(textOf(issue, 'schemaPath').slice(prefix.length)),
      ruleOf(issue),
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
    const place = textOf(issue, 'instancePath')
    const isVariant = (one: unknown): boolean =>
      textOf(one, 'schemaPath').startsWith(prefix) &&
      `${textOf(one, 'instancePath')}/`.startsWith(`${place}/`)
    const start = merged.findLastIndex((one) => !isVariant(one)) + 1
    const [rule, params] = commonRule(merged.slice(start), issue, prefix) ?? []
    const message = 'must be equal to one of the allowed values'
    if (rule) merged.length = start
    merged.push(
      rule
        ? {
            instancePath: place,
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
  // The commonest rule cannot.
  if (textOf(issue, 'keyword') === 'type') return issue
  const rule = atPointer(schema, textOf(issue, 'schemaPath'))
  return isObject(issue) && read(rule, '$data') !== undefined ? { ...issue, params: {} } : issue
}

/** Issues in Ajv's shape, as a person would count them. `schema` is what they were found by. */
export function tidied(issues: readonly unknown[], schema: unknown): unknown[] {
  const result = []
  for (const issue of mergeUnions(issues)) {
    for (const one of unfold(issue)) result.push(withoutData(one, schema))
  }
  return result
}
