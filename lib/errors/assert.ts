import { isDeepStrictEqual } from 'node:util'
import type { Assert } from '../../types/http-errors.js'
import { createForStatus } from './http-errors.js'
import { addStack } from './stack.js'

function ok(condition: unknown, status: number, message?: string): void {
  if (condition) return
  const error = createForStatus(status, message)
  addStack(error, ok)
  throw error
}

function comparing(holds: (a: unknown, b: unknown) => boolean) {
  return function compare(a: unknown, b: unknown, status: number, message?: string): void {
    if (holds(a, b)) return
    const error = createForStatus(status, message)
    addStack(error, compare)
    throw error
  }
}

export const assert: Assert = Object.freeze(
  Object.assign(ok, {
    ok,
    equal: comparing((a, b) => a == b),
    notEqual: comparing((a, b) => a != b),
    strictEqual: comparing((a, b) => a === b),
    notStrictEqual: comparing((a, b) => a !== b),
    deepEqual: comparing(isDeepStrictEqual),
    notDeepEqual: comparing((a, b) => !isDeepStrictEqual(a, b)),
  }),
)
