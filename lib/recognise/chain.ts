import { isAppError } from '../errors/app-error.js'
import { LIMITS } from '../values/limits.js'
import type { Notes } from '../values/notes.js'
import { codeOf, isBareError, isObject, read, readList, readText, typeOf } from '../values/read.js'
import { withoutQuotations } from '../families/language.js'
import type { Chain, Circumstances, Facts, Link } from '../failure/failure.js'
import { BY_MESSAGE, FAMILIES } from '../families/index.js'
import { driverErrorIn } from '../stores/store.js'

const FRAME = '\n    at '
const NOT_A_FRAME = /\n(?! {4}at )[^\n]*/g
// The last is where Stripe's SDK keeps it.
const WRAPPED = ['cause', 'parent', 'original', 'originalError', 'driverError', 'detail']

class ErrorLink implements Link {
  readonly isOwn: boolean
  readonly isBare: boolean
  readonly type: string
  readonly code: string | undefined
  readonly text: string
  logged: string
  facts: Facts | undefined
  context: unknown
  value: unknown
  cause: Link | undefined
  members: Link[] | undefined

  constructor(
    readonly error: unknown,
    private readonly notes: Notes,
  ) {
    const isPrimitive = !isObject(error) && typeof error !== 'function'
    this.isOwn = isAppError(error)
    this.type = typeOf(error)
    this.isBare = !this.isOwn && isBare(error)
    this.code = this.isBare ? undefined : (codeOf(error) ?? codeOf(error, 'errorCode'))
    this.text = isPrimitive ? String(error) : (readText(error, 'message', notes) ?? '')
    this.logged = this.text
  }

  /** The head of a stack repeats the message, with all that it quoted. */
  frames(): string | undefined {
    const stack = readText(this.error, 'stack', this.notes)
    if (stack === undefined) return undefined
    // The message may itself hold what looks like frames, so it is stepped over where it is found.
    const head = stack.slice(0, 256).indexOf(`: ${this.text.slice(0, 64)}`)
    const start = stack.indexOf(FRAME, head === -1 ? 0 : head + this.text.length)
    return start === -1 ? '' : stack.slice(start, start + LIMITS.logRecord).replace(NOT_A_FRAME, '')
  }
}

function isBare(error: unknown): boolean {
  try {
    return isBareError(error)
  } catch {
    // A proxy's traps may throw.
    return false
  }
}

function classify(link: Link, families: typeof FAMILIES, place: Circumstances, notes: Notes): void {
  for (const family of families) {
    try {
      link.facts = family(link, place, notes)
      if (link.facts) break
    } catch (fault) {
      notes.threw('reading the error', fault)
      // Its family would have known what in the message is private.
      link.logged = ''
    }
  }
  link.logged = link.facts?.logged ?? withoutQuotations(link.logged, link)
}

/** The one error that this one wraps. */
function wrappedBy(error: unknown, notes: Notes): unknown {
  for (const key of WRAPPED) {
    let inner = read(error, key)
    try {
      // As in VError.
      if (key === 'cause' && typeof inner === 'function') inner = inner.call(error)
    } catch (fault) {
      notes.threw('cause()', fault)
      continue
    }
    // The other names are also used for plain data.
    if (key === 'cause' ? inner !== undefined && inner !== null : hasStack(inner)) return inner
  }
  return driverErrorIn(error)
}

const hasStack = (value: unknown): boolean => readText(value, 'stack') !== undefined

function membersOf({ error, type }: Link): unknown[] {
  if (type === 'SuppressedError') return [read(error, 'suppressed'), read(error, 'error')]
  const list = type === 'AggregateError' ? readList(error, 'errors') : undefined
  // One more than is ever used, so that the cut is noticed.
  return list ? Array.from({ length: LIMITS.causes + 1 }, (_, at) => read(list, String(at))) : []
}

/** `text` with each repeat of a link's own message replaced by what may be logged of that. */
export function withoutRepeats(text: string, links: readonly Link[]): string {
  let result = text
  for (const link of links) {
    const own = link.logged === link.text ? '' : link.text.trim()
    if (own) result = result.replaceAll(own, () => link.logged)
  }
  return result
}

/** Adds a wrapped error to the chain, unless it is there already or the chain is full. */
function follow(chain: Link[], error: unknown, notes: Notes): Link | undefined {
  if (error === undefined || chain.some((link) => link.error === error)) return undefined
  if (chain.length <= LIMITS.causes) return chain[chain.push(new ErrorLink(error, notes)) - 1]
  notes.add(`causes were cut to ${String(LIMITS.causes)}`)
  return undefined
}

/** Reads a thrown value and what it wraps, nearest first, up to the limit on causes. */
export function readChain(thrown: unknown, place: Circumstances, notes: Notes): Chain {
  const chain: [Link, ...Link[]] = [new ErrorLink(thrown, notes)]
  for (const link of chain) {
    const { error } = link
    if (link.isOwn) {
      link.context = read(error, 'context', notes)
      link.cause = follow(chain, read(error, 'cause') ?? undefined, notes)
    } else if (link.isBare) {
      // Most bugs are bare, and have no shape to look for.
      classify(link, BY_MESSAGE, place, notes)
    } else {
      classify(link, FAMILIES, place, notes)
      if (link.facts?.isLast) continue
      link.cause = follow(chain, wrappedBy(error, notes), notes)
      const members = membersOf(link).flatMap((member) => follow(chain, member, notes) ?? [])
      if (members.length > 0) link.members = members
    }
  }
  for (let at = chain.length - 2; at >= 0; at--) {
    const link = chain[at] as Link
    link.logged = withoutRepeats(link.logged, chain.slice(at + 1))
  }
  return chain
}
