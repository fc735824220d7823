import { replaceCopies } from '../failure/copies.js'
import { Link } from '../failure/link.js'
import type { Policy } from '../policy/policy.js'
import { readChain } from '../recognise/chain.js'
import { Cleaner, LEFT_OUT } from '../redact/cleaner.js'
import { LIMITS } from '../values/limits.js'
import { Notes } from '../values/notes.js'
import { isPlainObject } from '../values/read.js'
import { fit, jsonSize } from '../values/text.js'
import type { LoggedError } from './error.js'
import { describeAlone } from './record.js'
import { isSafeError, toError } from './safe-error.js'

/** Bytes of errors that are read and written for one line. That is about a thousand of them. */
const MAX_BYTES = 2 ** 20
/** Characters of the line's text that are searched, once for each message that cleaning changed. */
const MAX_SEARCHED = 2 ** 26

/** Cleans the errors of one line that the app logs, and then their messages in its text. */
export class LineCleaner {
  private unspent = MAX_BYTES
  private unsearched = MAX_SEARCHED
  /** Each message that cleaning changed, and what it became. */
  private readonly changed = new Map<string, string>()

  constructor(private readonly policy: Policy) {}

  /** The error as it may be logged. */
  readonly error = (error: unknown): unknown => {
    if (isSafeError(error)) return error
    const notes = new Notes()
    try {
      if (this.unspent > 0) return toError(this.describe(error, notes), true)
    } catch {
      // Its class and code are still worth a line.
    }
    const { type, code } = new Link(error, notes)
    return toError({ type: fit(type, LIMITS.key), message: LEFT_OUT, ...(code && { code }) })
  }

  /** The arguments, with the cleaned messages in their strings and in those of the first's members. */
  withMessages(args: unknown[]): unknown[] {
    if (this.changed.size === 0) return args
    const messages = [...this.changed]
    const clean = (value: unknown): unknown => {
      if (typeof value !== 'string') return value
      const work = value.length * messages.length
      if (work > this.unsearched) return LEFT_OUT
      this.unsearched -= work
      return replaceCopies(value, messages)
    }
    const [first, ...rest] = args.map(clean)
    if (!isPlainObject(first)) return [first, ...rest]
    const members = Object.entries(first).map(([key, value]) => [key, clean(value)])
    return [Object.fromEntries(members), ...rest]
  }

  private describe(error: unknown, notes: Notes): LoggedError {
    const chain = readChain(error, notes, this.policy)
    const logged = describeAlone(chain[0], chain, new Cleaner(this.policy, notes, undefined))
    this.unspent -= jsonSize(logged)
    this.keepMessages(chain[0], logged)
    return logged
  }

  private keepMessages({ whole, cause, members = [] }: Link, logged: LoggedError): void {
    this.unspent -= Math.min(whole.length, LIMITS.logRecord)
    if (logged.message !== whole) this.changed.set(whole, logged.message)
    // A logged error has a cause and members exactly where its link has.
    if (cause) this.keepMessages(cause, logged.cause as LoggedError)
    for (const [at, one] of members.entries())
      this.keepMessages(one, logged.aggregateErrors?.[at] as LoggedError)
  }
}
