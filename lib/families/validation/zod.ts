import { read, readList, readPath, readText } from '../../values/read.js'
import {
  bound,
  literalUnion,
  ofFormat,
  ofPattern,
  ofType,
  oneOf,
  REQUIRED,
  type Constraint,
  type ConstraintReader,
} from './constraint.js'

/** Zod 3 and 4. Type providers move `code` to `keyword`, and the rest to `params` or `params.issue`. */
export const zod: ConstraintReader = (issue) => {
  const code = readText(issue, 'code') ?? readText(issue, 'keyword')
  if (!code?.includes('_')) return undefined
  const params = readPath(issue, 'params', 'issue') ?? read(issue, 'params')
  const get = (key: string): unknown => read(issue, key) ?? read(params, key)
  const list = (key: string): readonly unknown[] | undefined =>
    readList(issue, key) ?? readList(params, key)
  switch (code) {
    case 'too_small':
    case 'too_big': {
      const side = code === 'too_small' ? 'minimum' : 'maximum'
      return bound(side, get('origin') ?? get('type'), get(side), get('inclusive') === false)
    }
    case 'invalid_type': {
      const isMissing =
        get('received') === 'undefined' ||
        readText(issue, 'message')?.endsWith('received undefined')
      return isMissing ? REQUIRED : ofType(get('expected') === 'int' ? 'integer' : get('expected'))
    }
    case 'invalid_value':
    case 'invalid_enum_value':
    case 'invalid_literal':
      return oneOf(list('values') ?? list('options') ?? [get('expected')])
    case 'invalid_format':
    case 'invalid_string': {
      const format = get('format') ?? get('validation')
      return format === 'regex' ? ofPattern(get('pattern')) : ofFormat(format)
    }
    case 'invalid_union': {
      const branches = list('unionErrors')?.map((error) => read(error, 'issues')) ?? list('errors')
      // A variant's issue about one of its fields has a longer path. Zod 4 starts each anew.
      const depth = list('unionErrors') ? list('path')?.length : 0
      const own = (issues: unknown): Constraint | undefined =>
        readList(read(issues, '0'), 'path')?.length === depth ? zod(read(issues, '0')) : undefined
      return literalUnion(branches?.map(own)) ?? ['anyOf']
    }
    case 'not_multiple_of':
      return ['multipleOf', { multipleOf: get('divisor') ?? get('multipleOf') }]
    case 'unrecognized_keys':
      return ['additionalProperties']
    default:
      return undefined
  }
}
