import { SECRET } from './app.js'

/** Breaks one rule of each kind. */
export const INPUT = {
  ...Object.fromEntries(
    ['short', 'long', 'typed', 'choice', 'fixed', 'email', 'shaped'].map((key) => [key, SECRET]),
  ),
  small: 0,
  large: 0,
  few: [],
}

export const RULES = {
  short: ['minLength', { limit: 99 }],
  long: ['maxLength', { limit: 2 }],
  small: ['minimum', { comparison: '>=', limit: 1 }],
  large: ['exclusiveMaximum', { comparison: '<', limit: 0 }],
  few: ['minItems', { limit: 1 }],
  typed: ['type', { type: 'boolean' }],
  choice: ['enum', { allowedValues: ['a', 'b'] }],
  fixed: ['const', { allowedValue: 'a' }],
  email: ['format', { format: 'email' }],
  shaped: ['pattern', { pattern: '^a' }],
  missing: ['required', { missingProperty: 'missing' }],
}

/** `lacking` is what a validator gives where it gives less. */
export function expectRules(t, { body, wire }, lacking = {}, fields = Object.keys(RULES)) {
  for (const field of fields) {
    const { keyword, params } = body.details.issues.find(({ path }) => path === `/${field}`)
    t.strictSame([keyword, params], lacking[field] ?? RULES[field], field)
  }
  t.notMatch(wire, SECRET)
}
