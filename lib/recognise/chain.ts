import type { ErrorClass } from '../../types/boundary.js'
import { CAUSES } from '../failure/adapter-error.js'
import { isInstanceOfAny, Link, type Chain, type Family } from '../failure/link.js'
import type { Place } from '../failure/place.js'
import { isMadeToSend } from '../failure/status.js'
import { BY_MESSAGE, FAMILIES } from '../families/index.js'
import { withoutQuotations } from '../families/language.js'
import { requestPartOf } from '../families/validation/validation.js'
import { LIMITS } from '../values/limits.js'
import type { Notes } from '../values/notes.js'
import { isPlainObject, read, readList } from '../values/read.js'
import { causesOf } from './causes.js'

/** What the reading of a thrown value depends on. */
export interface Reader {
  place: Partial<Place>
  notes: Notes
  /** The app's own classes. If it names them, a status on any other is another service's. */
  ownErrors?: readonly ErrorClass[] | undefined
  inAdapter?: boolean
}

export const isFromAdapter = ({ error, isOwn }: Link): boolean =>
  isOwn && CAUSES in (error as object)

function hasRemoteStatus({ error, status }: Link, { ownErrors, place, notes }: Reader): boolean {
  if (!ownErrors || status === undefined || isMadeToSend(error)) return false
  // Fastify puts its status on whatever a validator gives it.
  if (requestPartOf(error)) return false
  // A rate limiter throws the plain object that the app built, after it has set the reply's headers.
  return !(isPlainObject(error) && place.replyDelay?.(notes) !== undefined)
}

function classify(link: Link, families: readonly Family[], { place, notes }: Reader): void {
  for (const family of families) {
    try {
      link.facts = family(link, place, notes)
      if (link.facts) break
    } catch (fault) {
      notes.threw('reading the error', fault)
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

/** The causes of an adapter's error as the adapter read them, if that reading still holds. */
function readByAdapter(head: Link, { ownErrors }: Reader): readonly Link[] | undefined {
  const links = isFromAdapter(head) ? readList(head.error, CAUSES) : undefined
  // An adapter does not know the app's classes, and another installed copy has links of its own.
  const isSound = (link: unknown): link is Link =>
    link instanceof Link && !isInstanceOfAny(link.error, ownErrors)
  if (!links?.every(isSound) || links.length > LIMITS.causes) return undefined
  return links[0] && links[0].error === read(head.error, 'cause') ? links : undefined
}

/** Reads a thrown value and what it wraps, nearest first, up to the limit on causes. */
export function readChain(thrown: unknown, reader: Reader): Chain {
  const { notes, ownErrors } = reader
  const head = new Link(thrown, notes, ownErrors)
  const known = readByAdapter(head, reader)
  if (known) {
    head.cause = known[0]
    return [head, ...known]
  }
  const chain: [Link, ...Link[]] = [head]
  head.isRemote = reader.inAdapter === true
  const follow = (error: unknown, wrapper: Link): Link | undefined => {
    if (error === undefined || chain.some((link) => link.error === error)) return undefined
    if (chain.length > LIMITS.causes) {
      notes.add(`causes were cut to ${String(LIMITS.causes)}`)
      return undefined
    }
    const link = new Link(error, notes, ownErrors)
    link.isRemote = wrapper.isRemote || isFromAdapter(wrapper)
    chain.push(link)
    return link
  }
  for (const link of chain) {
    // A bare error has no shape to look for, and no cause.
    const { isBare } = link
    if (!link.isOwn) {
      link.isRemote ||= hasRemoteStatus(link, reader)
      classify(link, isBare ? BY_MESSAGE : FAMILIES, reader)
    }
    if (isBare) continue
    const given = link.facts?.causes
    const [cause, others] = given ? [given[0], []] : causesOf(link, notes)
    link.cause = follow(cause, link)
    if (others.length === 0) continue
    const members = others.flatMap((member) => follow(member, link) ?? [])
    if (members.length > 0) link.members = members
  }
  for (let at = chain.length - 2; at >= 0; at--) {
    inheritPrivacy(chain[at] as Link, chain.slice(at + 1))
  }
  return chain
}
