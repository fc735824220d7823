import { replacerOf } from '../failure/copies.js'
import type { Link } from '../failure/link.js'
import type { LoggedError } from '../log/error.js'
import { describeAlone } from '../log/record.js'
import { toError } from '../log/safe-error.js'
import type { Policy } from '../policy/policy.js'
import { readChain } from '../recognise/chain.js'
import { Cleaner, LEFT_OUT } from '../redact/cleaner.js'
import { LIMITS } from '../values/limits.js'
import { originalOf, type Path } from '../values/masked.js'
import { Notes } from '../values/notes.js'
import { codeOf, isPlainObject, readNumber, typeOf } from '../values/read.js'
import { fit, jsonSize } from '../values/text.js'
import { copyFor } from './error-copy.js'
import { leftOutByToJSON } from './to-json.js'
import { visibleLink } from './visible.js'

/** Bytes of errors that are read and written for one line. That is about a thousand of them. */
const MAX_BYTES = 2 ** 20
/** Characters of the line's text that are searched, once for each message that cleaning changed. */
const MAX_SEARCHED = 2 ** 26

/** A link and all that are under it, the nearest first. */
function withHeld(head: Link): Link[] {
  const links = [head]
  for (const { cause, members = [] } of links) links.push(...(cause ? [cause] : []), ...members)
  return links
}

/** What an error has more of than a line takes. */
function cutsIn(chain: readonly Link[]): string[] {
  const { length = 0 } = chain.find(({ facts }) => facts?.issues)?.facts?.issues ?? {}
  return [
    ...(chain.some(({ isCut }) => isCut) ? [`causes were cut to ${String(LIMITS.causes)}`] : []),
    ...(length > LIMITS.issuesLogged ? [`issues were cut to ${String(LIMITS.issuesLogged)}`] : []),
  ]
}

/** Cleans the errors of one line that the app logs, and then their messages in its text. */
export class LineCleaner {
  private unspent = MAX_BYTES
  /** Each message that cleaning changed, and what it became. */
  private readonly changed = new Map<string, string>()

  constructor(private readonly policy: Policy) {}

  /** The error as it may be logged, without what `redact` may hide at these `paths` in it. */
  error(given: unknown, paths: readonly Path[]): Error {
    try {
      if (this.unspent > 0) return this.copy(given, paths)
    } catch {
      // Its class and code are still worth a line.
    }
    const [type, code] = [fit(typeOf(originalOf(given)), LIMITS.key), codeOf(given)]
    return toError({ type, message: LEFT_OUT, ...(code && { code }) })
  }

  /** The arguments, with the cleaned messages in their strings and in those of the first's members. */
  withMessages(args: unknown[]): unknown[] {
    const { size } = this.changed
    if (size === 0) return args
    const replace = replacerOf([...this.changed])
    let unsearched = MAX_SEARCHED
    const clean = (value: unknown): unknown => {
      if (typeof value !== 'string' || value === '') return value
      if (value.length * size > unsearched) return LEFT_OUT
      unsearched -= value.length * size
      return replace(value)
    }
    const [first, ...rest] = args.map(clean)
    if (!isPlainObject(first)) return [first, ...rest]
    const changes = Object.keys(first).flatMap((key) => {
      const [was, is] = [first[key], clean(first[key])]
      return Object.is(was, is) ? [] : [[key, is] as const]
    })
    return [changes.length > 0 ? { ...first, ...Object.fromEntries(changes) } : first, ...rest]
  }

  private copy(given: unknown, paths: readonly Path[]): Error {
    const notes = new Notes()
    const chain = readChain(originalOf(given), notes, this.policy)
    const cleaner = new Cleaner(this.policy, notes, undefined)
    const whole = describeAlone(chain[0], chain, cleaner)
    this.unspent -= jsonSize(whole)
    this.keepMessages(chain[0], whole)

    const cuts = cutsIn(chain)
    const described = (isJson: boolean): LoggedError => {
      const head = visibleLink(chain[0], given, { paths, isJson }, this.policy)
      const logged = head === chain[0] ? whole : describeAlone(head, withHeld(head), cleaner)
      const statusCode = readNumber(head.error, 'statusCode')
      const added = { ...(statusCode && { statusCode }), ...(cuts.length > 0 && { notes: cuts }) }
      // A field of the same name that `logFields` asked for stays.
      return { ...logged, ...added, ...logged }
    }
    const full = described(false)
    const hasToJSON = chain.some((link) => leftOutByToJSON(link, this.policy).length > 0)
    return copyFor(full, hasToJSON ? described(true) : full, paths)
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
