import type { ValidationIssue } from '../../types/errors.js'
import { isObject, read, readList, readText } from '../values/read.js'
import { fit } from '../values/text.js'

// Fifty issues of this size still fit in `details`.
const MAX_TEXT = 512
const MAX_SEGMENTS = 32

/** Where a validator's stock message starts to quote the input, and what to end it with instead. */
const QUOTED_INPUT: readonly (readonly [RegExp, string])[] = [
  [/(?: but received |: Received ).*/s, ''], // Valibot
  [/, received '.*/s, ''], // Zod 3
  [/ with value ".*/s, ' has the wrong format'], // Joi
  [/(?:, but the final value was: | for value: `).*/s, ''], // Yup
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

function pathOf(issue: unknown): string {
  const parent = readText(issue, 'instancePath')
  if (parent !== undefined) {
    // Ajv points at the parent of a missing or unexpected field. Zod's provider calls the root `/`.
    const params = read(issue, 'params')
    const field =
      read(params, 'missingProperty') ??
      read(params, 'additionalProperty') ??
      readList(params, 'requiredProperties')?.[0]
    return (parent === '/' ? '' : parent) + (field === undefined ? '' : pointer([field]))
  }
  const path = readText(issue, 'path')
  if (path === undefined) return pointer(readList(issue, 'path') ?? [])
  // TypeBox's path is a pointer already.
  return read(issue, 'schema') ? path : pointer(yupSegments(path))
}

/** One validator's issue in our shape, without the input. */
export function toIssue(issue: unknown, part: ValidationIssue['in']): ValidationIssue {
  let message = fit(readText(issue, 'message') ?? 'is not valid', MAX_TEXT)
  for (const [quote, ending] of QUOTED_INPUT) message = message.replace(quote, ending)
  const path = fit(pathOf(issue), MAX_TEXT)
  return part ? { path, message, in: part } : { path, message }
}
