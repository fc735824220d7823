import type { ErrorClass, Translator } from '../../types/boundary.js'
import { Link, type Chain } from '../failure/link.js'
import type { Place } from '../failure/place.js'
import { isMadeToSend } from '../failure/status.js'
import { BY_MESSAGE, FAMILIES } from '../families/index.js'
import { withoutQuotations } from '../families/language.js'
import { requestPartOf } from '../families/validation/validation.js'
import { LIMITS } from '../values/limits.js'
import type { Notes } from '../values/notes.js'
import { isPlainObject } from '../values/read.js'
import { isFromAdapter, readByAdapter } from './adapted.js'
import { causesOf } from './causes.js'

/** What the reading of a thrown value depends on. */
export interface Reader {
  place?: Partial<Place>
  /** The app's own classes. If it names them, a status on any other is another service's. */
  ownErrors?: readonly ErrorClass[] | undefined
  translators?: readonly Translator[]
  inAdapter?: boolean
}

function hasRemoteStatus({ error, status, notes }: Link, { ownErrors, place }: Reader): boolean {
  if (!ownErrors || status === undefined || isMadeToSend(error)) return false
  // Fastify puts its status on whatever a validator gives it.
  if (requestPartOf(error)) return false
  // A rate limiter throws the plain object that the app built, after it has set the reply's headers.
  return !(isPlainObject(error) && place?.replyDelay?.(notes) !== undefined)
}

function classify(link: Link, reader: Reader): void {
  link.isRemote ||= hasRemoteStatus(link, reader)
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
  link.mayHoldDump = link.facts?.logged === undefined
  link.logged = link.facts?.logged ?? withoutQuotations(link.logged, link)
}

/** Where a wrapper repeats the message of a cause, it may log only what that cause may. */
export function inheritPrivacy(wrapper: Link, causes: readonly Link[]): void {
  for (const cause of causes) {
    const text = cause.logged === cause.text ? '' : cause.text.trim()
    if (text) wrapper.logged = wrapper.logged.replaceAll(text, () => cause.logged)
    wrapper.mayHoldDump ||= cause.mayHoldDump && wrapper.repeats(cause)
  }
}

/** Adds an error that `wrapper` holds to the chain, unless it is there already or the chain is full. */
function follow(chain: Link[], wrapper: Link, error: unknown, reader: Reader): Link | undefined {
  if (error === undefined || chain.some((link) => link.error === error)) return undefined
  if (chain.length > LIMITS.causes) {
    wrapper.notes.add(`causes were cut to ${String(LIMITS.causes)}`)
    return undefined
  }
  const link = new Link(error, wrapper.notes, reader.ownErrors)
  link.isRemote = wrapper.isRemote || isFromAdapter(wrapper)
  chain.push(link)
  return link
}

/** Reads a thrown value and what it wraps, nearest first, up to the limit on causes. */
export function readChain(thrown: unknown, notes: Notes, reader: Reader = {}): Chain {
  const head = new Link(thrown, notes, reader.ownErrors)
  head.isRemote = reader.inAdapter === true
  const known = readByAdapter(head, reader.ownErrors)
  if (known) {
    head.cause = known[0]
    inheritPrivacy(head, known)
    return [head, ...known]
  }
  const chain: [Link, ...Link[]] = [head]
  for (const link of chain) {
    if (!link.isOwn) classify(link, reader)
    if (link.isBare) continue
    const causes = link.facts?.causes ?? causesOf(link)
    link.cause = follow(chain, link, causes[0], reader)
    for (let at = 1; at < causes.length; at++) {
      const member = follow(chain, link, causes[at], reader)
      if (member) (link.members ??= []).push(member)
    }
  }
  for (let at = chain.length - 2; at >= 0; at--) {
    inheritPrivacy(chain[at] as Link, chain.slice(at + 1))
  }
  return chain
}
