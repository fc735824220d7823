import { LIMITS } from './limits.js'
import { catchIfPromise } from './read.js'

type Take<Result> = (given: unknown) => Result | undefined

const MAX_NOTES = 8

/** What the boundary had to work around while it handled one failure. It goes in the log line. */
export class Notes {
  /** They may quote an error, so they are cleaned when they are logged. */
  list: string[] | undefined
  /** The app's own code misbehaved, so the line is worth a warning even for a 4xx. */
  hasFault = false

  add(text: string): void {
    const note = text.slice(0, LIMITS.message)
    this.list ??= []
    if (this.list.length < MAX_NOTES && !this.list.includes(note)) this.list.push(note)
  }

  fault(text: string): void {
    this.hasFault = true
    this.add(text)
  }

  threw(what: string, error: unknown): void {
    let reason: string
    try {
      reason = String(error)
    } catch {
      reason = 'an unreadable value'
    }
    this.fault(`${what} threw ${reason}`)
  }

  /**
   * Calls a function of the app's, and gives what `take` makes of its result. A throw, a promise or
   * a result that `take` refuses is noted, the last two with `complaint`, and gives `undefined`.
   */
  ask<Result>(name: string, complaint: string, call: () => unknown, take: Take<Result>) {
    try {
      const given = call()
      const result = catchIfPromise(given) ? undefined : take(given)
      if (result !== undefined) return result
      this.fault(`${name} ${complaint}`)
    } catch (fault) {
      this.threw(name, fault)
    }
    return undefined
  }
}
