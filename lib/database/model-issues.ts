import type { ValidationIssue } from '../../types/errors.js'
import { toIssues } from '../families/validation/issues.js'
import { refusedFields } from '../stores/orms.js'
import { LIMITS } from '../values/limits.js'
import { read } from '../values/read.js'

/** A broken rule in Ajv's shape, by Mongoose's `kind` or Sequelize's `validatorKey`. */
function describeRule(rule: string, item: unknown): object {
  const properties = read(item, 'properties')
  if (rule === 'required' || rule === 'is_null')
    return { keyword: 'required', message: 'is required' }
  if (rule === 'enum') {
    const params = { allowedValues: read(properties, 'enumValues') }
    return { keyword: rule, params, message: 'must be one of the allowed values' }
  }
  if (rule === 'minlength' || rule === 'maxlength') {
    const limit = read(properties, rule)
    const message = `must be at ${rule === 'minlength' ? 'least' : 'most'} ${String(limit)} characters`
    return { keyword: rule.replace('length', 'Length'), params: { limit }, message }
  }
  return { keyword: read(item, 'name') === 'CastError' ? 'type' : rule }
}

/** The issues of a model's validation. Its own messages may quote the value, so none is kept. */
export function modelIssues(error: unknown): ValidationIssue[] {
  const found = refusedFields(error)
    .slice(0, LIMITS.issues)
    .map(([path, rule, item]) => ({ path: path.split('.'), ...describeRule(rule, item) }))
  return toIssues(found, undefined)
}
