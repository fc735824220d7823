import type { ErrorClass, Translator } from '../../types/boundary.js'
import { replacerOf, type Copy } from '../failure/copies.js'
import type { Facts } from '../failure/facts.js'
import { Link, type Chain } from '../failure/link.js'
import type { Place } from '../failure/place.js'
import { DASH } from '../failure/sql-tokens.js'
import { BY_MESSAGE, FAMILIES } from '../families/index.js'
import { withoutQuotations } from '../families/language.js'
import { LIMITS } from '../values/limits.js'
import type { Notes } from '../values/notes.js'
import { isFromAdapter, readByAdapter } from './adapted.js'
import { errorsIn, holdsNoError } from './causes.js'
import { withWrapped } from './deciders.js'
import { isUnlisted } from './unlisted.js'

/** What the reading of a thrown value depends on. */
export interface Reader {
  place?: Partial<Place>
  /** The app's own classes. If it names them, a status on any other is another service's. */
  ownErrors?: readonly ErrorClass[] | undefined
  translators?: readonly Translator[]
  /** The app's options by code or name. `answerAs` is from `statusMap`. */
  rules?: ReadonlyMap<string, { answerAs?: object }>
  inAdapter?: boolean
}

/** Apps also use `node:assert` to refuse input, and then they choose a status for it. */
function isBrokenAssertion({ code, type, status = 500 }: Link, { place, rules }: Reader): boolean {
  if (code !== 'ERR_ASSERTION' || status !== 500 || place?.replyStatus) return false
  return ![code, type].some((key) => rules?.get(key)?.answerAs)
}

/** Knex puts its values before any error of a query, also a socket's or a failure to bind. */
function withoutKnexValues(link: Link): string {
  if (!link.logged || !link.prefix?.isProven()) return link.logged
  return [link.statement('`'), link.words].filter(Boolean).join(DASH)
}

function classify(link: Link, reader: Reader): void {
  link.isUnlisted = !!reader.ownErrors && !link.isBare && isUnlisted(link, reader.place)
  link.isRemote ||= link.isUnlisted && Number(link.status) >= 400
  for (const family of link.isBare ? BY_MESSAGE : FAMILIES) {
    try {
      link.facts = family(link, reader.place)
      if (link.facts) break
    } catch (fault) {
      link.notes.threw('reading the error', fault)
      // The family that threw may be the one that knows what in the message is private.
      link.logged = ''
    }
  }
  if (isBrokenAssertion(link, reader)) link.facts = { origin: 'bug' }
  link.mayHoldDump = link.facts?.logged === undefined
  link.logged = link.facts?.logged ?? withoutQuotations(withoutKnexValues(link), link)
}

const INVARIANT: Facts = { origin: 'bug', isShapeUnknown: true }

/** A 500 is presumed to be another service's only until an error under it says whose failure it is. */
function dropPresumption(link: Link): void {
  if (link.status !== 500 || !link.facts?.isPresumed) return
  const explains = ({ facts }: Link): boolean =>
    facts?.origin === 'bug' || facts?.origin === 'dependency'
  link.isRemoteWrapper = withWrapped(link).slice(1).some(explains)
  if (link.isRemoteWrapper) link.facts = undefined
}

/** Where a wrapper repeats the message of a cause, it may log only what that cause may. */
export function inheritPrivacy(wrapper: Link, causes: readonly Link[]): void {
  const copies: Copy[] = []
  for (const cause of causes) {
    if (cause.logged !== cause.whole) copies.push([cause.whole, cause.logged])
    wrapper.mayHoldDump ||= cause.mayHoldDump && wrapper.repeats(cause)
  }
  if (copies.length > 0) wrapper.logged = replacerOf(copies)(wrapper.logged)
}

/** Adds an error that `wrapper` holds to the chain, unless it is there already or the chain is full. */
function follow(chain: Link[], wrapper: Link, error: unknown, reader: Reader): Link | undefined {
  if (error === undefined || chain.some((link) => link.error === error)) return undefined
  if (chain.length > LIMITS.causes) {
    wrapper.isCut = true
    wrapper.notes.add(`causes were cut to ${String(LIMITS.causes)}`)
    return undefined
  }
  const link = new Link(error, wrapper.notes, reader.ownErrors)
  link.isRemote = wrapper.isRemote || isFromAdapter(wrapper)
  chain.push(link)
  return link
}

/** An error that is yet to be read: who holds it, and whether it is logged as that one's cause. */
type Found = [holder: Link, error: unknown, isCause: boolean]

function addAll(chain: Link[], reader: Reader): void {
  const aside: Found[] = []
  const add = (holder: Link, error: unknown, isCause: boolean): Link | undefined => {
    const link = follow(chain, holder, error, reader)
    if (link && isCause) holder.cause = link
    else if (link) (holder.members ??= []).push(link)
    return link
  }
  for (const link of chain) {
    if (!link.isOwn) classify(link, reader)
    else if (link.code === 'INVARIANT_VIOLATION') link.facts = INVARIANT
    if (!link.isBare) {
      const { hasCause, wrapped, others, single } = errorsIn(link)
      link.hasCause = hasCause
      if (wrapped.length > 0)
        link.wrapped = wrapped.flatMap((error) => add(link, error, error === single) ?? [])
      for (const error of others) aside.push([link, error, error === single])
    }
    // What an error wraps is read to its end first, so that no other error can crowd it out.
    for (let next; link === chain.at(-1) && (next = aside.shift());) add(...next)
  }
}

/** Reads a thrown value and the errors that it holds, up to the limit on causes. */
export function readChain(thrown: unknown, notes: Notes, reader: Reader = {}): Chain {
  const head = new Link(thrown, notes, reader.ownErrors)
  head.isRemote = reader.inAdapter === true
  const known = readByAdapter(head, reader.ownErrors)
  if (known) {
    Object.assign(head, { cause: known[0], wrapped: [known[0]], hasCause: true })
    inheritPrivacy(head, known)
    return [head, ...known]
  }
  const chain: [Link, ...Link[]] = [head]
  if (!holdsNoError(head)) addAll(chain, reader)
  else if (!head.isOwn) classify(head, reader)
  for (let at = chain.length - 2; at >= 0; at--) {
    const wrapper = chain[at] as Link
    dropPresumption(wrapper)
    inheritPrivacy(wrapper, chain.slice(at + 1))
  }
  return chain
}
