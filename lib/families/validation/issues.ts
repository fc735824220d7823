import type { ValidationIssue } from '../../../types/errors.js'
import { isObject, read, readList, readText } from '../../values/read.js'
import { fit, jsonSize } from '../../values/text.js'
import { constraintOf } from './validators.js'

// Fifty issues of this size still fit in `details`.
const MAX_TEXT = 512
const MAX_SEGMENTS = 32
// The params of all issues together.
const MAX_PARAMS = 8 * 1024
const KEYWORD = /^[\w.:-]{1,32}$/

/** Where a validator's stock message starts to quote the input, and what to end it with instead. */
const QUOTED_INPUT: readonly (readonly [RegExp, string])[] = [
  [/(?: but received |: Received ).*/s, ''], // Valibot
  [/, received '.*/s, ''], // Zod 3
  [/ with value ".*/s, ' has the wrong format'], // Joi
  [/(?:, but the final value was: | for value: `).*/s, ''], // Yup
  [/ \(was .*/s, ''], // ArkType
]

function pointer(segments: readonly unknown[]): string {
  return segments
    .slice(0, MAX_SEGMENTS)
    .map((segment) => String(isObject(segment) ? segment.key : segment).slice(0, MAX_TEXT))
    .map((key) => `/${key.replaceAll('~', '~0').replaceAll('/', '~1')}`)
    .join('')
}

/** Yup writes `a[0]["b.c"].d`. */
function yupSegments(path: string): string[] {
  const matches = path.slice(0, MAX_TEXT).matchAll(/"([^"]*)"|[^.[\]"]+/g)
  return Array.from(matches, ([whole, quoted]) => quoted ?? whole)
}

function pointerOf(issue: unknown): string {
  const parent = readText(issue, 'instancePath')
  if (parent !== undefined) {
    // Ajv points at the parent of a missing or unexpected field. Zod's provider calls the root `/`.
    const params = read(issue, 'params')
    const field = read(params, 'missingProperty') ?? read(params, 'additionalProperty')
    return (parent === '/' ? '' : parent) + (field === undefined ? '' : pointer([field]))
  }
  const path = readText(issue, 'path')
  if (path === undefined) return pointer(readList(issue, 'path') ?? [])
  // TypeBox's path is a pointer already.
  return read(issue, 'schema') ? path : pointer(yupSegments(path))
}

const isPlain = (value: unknown): boolean =>
  value === null ||
  typeof value === 'string' ||
  typeof value === 'boolean' ||
  Number.isFinite(value)

/** Those that are plain values or lists of them. Anything else may be a reference to the input. */
function plainParams(given: Record<string, unknown>): Record<string, unknown> {
  const params: Record<string, unknown> = {}
  for (const key in given) {
    const value = given[key]
    if (Array.isArray(value) ? value.every(isPlain) : isPlain(value)) params[key] = value
  }
  return params
}

/** A validator's issues in our shape, without the input. */
export function toIssues(
  found: readonly unknown[],
  part: ValidationIssue['in'],
): ValidationIssue[] {
  let room = MAX_PARAMS
  return found.map((one) => {
    let message = fit(readText(one, 'message') ?? 'is not valid', MAX_TEXT)
    for (const [quote, ending] of QUOTED_INPUT) message = message.replace(quote, ending)
    const issue: ValidationIssue = { path: fit(pointerOf(one), MAX_TEXT), message }
    if (part) issue.in = part
    const [keyword = '', given = {}] = constraintOf(one) ?? []
    if (!KEYWORD.test(keyword)) return issue
    issue.keyword = keyword
    const params = plainParams(given)
    if (keyword === 'required')
      params.missingProperty ??= issue.path.slice(issue.path.lastIndexOf('/') + 1)
    const size = jsonSize(params)
    if (size <= room) {
      issue.params = params
      room -= size
    }
    return issue
  })
}
