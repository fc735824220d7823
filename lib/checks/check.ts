import { inspect } from 'node:util'
import { isObject, type Fields } from '../values/read.js'
import { fit } from '../values/text.js'
import { meantFor } from './misspelling.js'

/** What a setting accepts: in words, for the message, and as a test. */
export type Check = readonly [accepts: string, test: (value: unknown) => boolean]

export function isRecord(value: unknown): value is Fields {
  return isObject(value) && !(Symbol.iterator in value)
}

export const BOOLEAN: Check = ['true or false', (value) => typeof value === 'boolean']
export const FUNCTION: Check = ['a function', (value) => typeof value === 'function']
export const TEXT: Check = [
  'a non-empty string',
  (value) => typeof value === 'string' && value !== '',
]

export function listOf(accepts: string, test: Check[1]): Check {
  return [accepts, (value) => Array.isArray(value) && value.every(test)]
}

export function configError(problem: string): TypeError {
  return new TypeError(`fastify-error-boundary: ${problem}`)
}

export function check(name: string, value: unknown, [accepts, test]: Check): void {
  if (test(value)) return
  const got = fit(inspect(value, { depth: 1, breakLength: Infinity }), 200)
  throw configError(`${name} must be ${accepts}; got ${got}`)
}

/** Checks an object of settings. A setting that is `undefined` counts as absent. */
export function checkFields(
  name: string,
  value: unknown,
  checks: Readonly<Record<string, Check>>,
  required: readonly string[] = [],
): void {
  check(name, value, ['an object', isRecord])
  // `check` throws unless it is an object, which the compiler cannot see.
  const fields = value as Fields
  const stranger = Object.keys(fields).find((key) => !Object.hasOwn(checks, key))
  if (stranger !== undefined) {
    const known = Object.keys(checks)
    const meant = meantFor(stranger, known)
    const hint = meant === undefined ? '' : `. Did you mean ${meant}?`
    throw configError(`${name}.${stranger} is unknown; ${name} accepts ${known.join(', ')}${hint}`)
  }
  for (const [key, accepted] of Object.entries(checks)) {
    if (fields[key] !== undefined || required.includes(key)) {
      check(`${name}.${key}`, fields[key], accepted)
    }
  }
}
