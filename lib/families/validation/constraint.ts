import { readList } from '../../values/read.js'

/** The rule that failed, and the schema's side of it. */
export type Constraint = readonly [keyword: string, params?: Record<string, unknown>]

/** Knows one validator's issues. */
export type ConstraintReader = (issue: unknown) => Constraint | undefined

export const REQUIRED: Constraint = ['required']
export const ofType = (type: unknown): Constraint => ['type', { type }]
export const ofFormat = (format: unknown): Constraint => ['format', { format }]

export function oneOf(values: readonly unknown[] = []): Constraint {
  return values.length === 1
    ? ['const', { allowedValue: values[0] }]
    : ['enum', { allowedValues: values }]
}

/** From a `RegExp`, or its text between slashes. */
export function ofPattern(pattern: unknown): Constraint {
  const text = pattern instanceof RegExp ? String(pattern) : pattern
  return [
    'pattern',
    { pattern: typeof text === 'string' ? text.replace(/^\/(.*)\/\w*$/s, '$1') : undefined },
  ]
}

/** A bound on whatever `subject` is, or names. */
export function bound(
  side: string,
  subject: unknown,
  limit: unknown,
  isExclusive = false,
): Constraint {
  const end = side.startsWith('min') ? 'min' : 'max'
  if (subject === 'string') return [`${end}Length`, { limit }]
  if (subject === 'array' || subject === 'set') return [`${end}Items`, { limit }]
  const comparison = (end === 'min' ? '>' : '<') + (isExclusive ? '' : '=')
  const keyword = isExclusive ? `exclusive${end === 'min' ? 'Min' : 'Max'}imum` : `${end}imum`
  return [keyword, { comparison, limit }]
}

export const kindOf = (value: unknown): string => (Array.isArray(value) ? 'array' : typeof value)

/** One rule for a union whose every variant is a list of literals. */
export function literalUnion(
  variants: readonly (Constraint | undefined)[] = [],
): Constraint | undefined {
  const lists = variants.map(([keyword, params = {}] = ['']) => {
    if (keyword === 'type' && params.type === 'null') return [null]
    return keyword === 'const' ? [params.allowedValue] : readList(params, 'allowedValues')
  })
  return lists.length > 0 && lists.every(Boolean) ? oneOf(lists.flat()) : undefined
}
