import { isDeepStrictEqual } from 'node:util'
import type { Assert } from '../../types/http-errors.js'
import { createForStatus } from './http-errors.js'
import { addStack } from './stack.js'

/** A check of `count` values, which a status and a message follow. */
function checking(count: number, holds: (a: unknown, b: unknown) => unknown) {
  return function check(...args: unknown[]): void {
    if (holds(args[0], args[1])) return
    const error = createForStatus(args[count], args[count + 1])
    addStack(error, check)
    throw error
  }
}

const ok = checking(1, Boolean)

export const assert: Assert = Object.freeze(
  Object.assign(ok, {
    ok,
    equal: checking(2, (a, b) => a == b),
    notEqual: checking(2, (a, b) => a != b),
    strictEqual: checking(2, (a, b) => a === b),
    notStrictEqual: checking(2, (a, b) => a !== b),
    deepEqual: checking(2, isDeepStrictEqual),
    notDeepEqual: checking(2, (a, b) => !isDeepStrictEqual(a, b)),
  }),
)
