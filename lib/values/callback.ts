import type { Notes } from './notes.js'
import { catchIfPromise } from './read.js'

/**
 * Calls a function of the app's, and gives what `take` makes of its result. A throw, a promise or
 * a result that `take` refuses is noted, the last two with `complaint`, and gives `undefined`.
 */
export function askApp<Result>(
  name: string,
  complaint: string,
  call: () => unknown,
  take: (given: unknown) => Result | undefined,
  notes: Notes,
): Result | undefined {
  try {
    const given = call()
    const result = catchIfPromise(given) ? undefined : take(given)
    if (result !== undefined) return result
    notes.fault(`${name} ${complaint}`)
  } catch (fault) {
    notes.threw(name, fault)
  }
  return undefined
}
