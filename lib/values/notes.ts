import { LIMITS } from './limits.js'

const MAX_NOTES = 8

/** What the boundary had to work around while it handled one failure. It goes in the log line. */
export class Notes {
  /** They may quote an error, so they are cleaned when they are logged. */
  list: string[] | undefined
  /** The app's own code misbehaved, so the line is worth a warning even for a 4xx. */
  hasFault = false
  /** The failure never reached the caller. That too is worth a warning, unless `logFailures` chose a level. */
  isUnsent = false

  add(text: string): void {
    const note = text.slice(0, LIMITS.message)
    this.list ??= []
    if (this.list.length < MAX_NOTES && !this.list.includes(note)) this.list.push(note)
  }

  fault(text: string): void {
    this.hasFault = true
    this.add(text)
  }

  unsent(text: string): void {
    this.isUnsent = true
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
}
