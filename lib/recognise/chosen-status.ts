import { isErrorStatus } from '../errors/definition.js'
import type { Failure } from '../failure/failure.js'
import type { Chain, Link } from '../failure/link.js'
import { isAbort } from '../families/network.js'
import { responseIn } from '../families/upstream.js'
import { requestPartOf } from '../families/validation/validation.js'
import { read } from '../values/read.js'

/** A driver that wraps a codeless error of its own knows why that came, as a pool that timed out does. */
function explainsBetter(outer: Link | undefined, inner: Link): boolean {
  const [store, under] = [outer?.facts?.store, inner.facts?.store]
  return !!store?.kind && store.engine === under?.engine && under.codes.length === 0
}

/** The link that says most of why a dependency failed. */
export function dependencyIn(deciders: readonly Link[]): Link | undefined {
  let best: Link | undefined
  for (const link of deciders) {
    const { facts } = link
    if (facts?.origin !== 'dependency') continue
    if (facts.code && !facts.defersToCause) return link
    // Of those with no answer, the deepest is the driver's.
    if (!best?.facts?.code && !explainsBetter(best, link)) best = link
  }
  return best
}

/** The dependency that the log tells of: one that decided, or else any in the chain. */
export function dependencyOf({ deciders, chain }: Failure): Link | undefined {
  return dependencyIn(deciders) ?? dependencyIn(chain)
}

/** Whether a link says that a dependency is down, and not that it refused a call. */
export function isOutage(link: Link): boolean {
  const { facts } = link
  if (facts?.origin !== 'dependency' || facts.isRefusal) return false
  const isDown = facts.store?.kind ? facts.isTransient !== false : facts.code !== undefined
  return isDown && !isAbort(link)
}

export const isDenial = (status: number | undefined): boolean => status === 401 || status === 403

/** Whether the status on an error is not the app's. No service sends a driver's error, so a 4xx there is. */
function hasOthersStatus(link: Link): boolean {
  const { isRemote, isUnlisted, facts, status = 500 } = link
  if (!isRemote || !isUnlisted || facts?.store?.mayBeOverHttp !== false) return isRemote
  // A proxy's 500 and an auth plugin's 401 say nothing of a store that failed.
  const isStamp = status >= 500 || (isDenial(status) && facts.origin === 'dependency')
  return isStamp || responseIn(link) !== undefined
}

/** A wrapper that was made to carry a status, and not one that had a status put on it later. */
function isHttpError(head: Link, cause: Link): boolean {
  const { error, type } = head
  if (read(error, 'expose') !== undefined || read(error, 'isBoom') === true) return true
  // A library's wrapper has a class of its own too, but repeats what it wraps.
  return type !== 'Error' && !head.repeats(cause)
}

/**
 * The status that was put on a foreign error or on the reply, unless the cause outranks it. Auth
 * plugins put 401 on whatever their callback throws, and proxies put 500.
 */
export function chosenStatus(deciders: Chain, replyStatus: number | undefined): number | undefined {
  const [head] = deciders
  const { origin, response } = head.facts ?? {}
  if (origin === 'bug') return undefined
  // A tracer has Fastify copy the error's status to the reply, even one that was only received.
  const isOurs = (status: number | undefined): boolean =>
    isErrorStatus(status) &&
    status !== response?.status &&
    !(status === head.status && hasOthersStatus(head))
  const status = [head.status, replyStatus].find(isOurs)
  if (isDenial(status) && head.status === 500) return undefined
  const dependency = dependencyIn(deciders)
  if (status === undefined || !dependency) return status
  // Fastify puts 400 on whatever a validator rejects with.
  if (status === 500 || (status === 400 && requestPartOf(head.error))) return undefined
  if (!isDenial(status)) return status
  if (origin === 'dependency') return undefined
  // An upstream's 4xx may well be its answer to our caller's key.
  const isKept =
    dependency.facts?.isRefusal === true ||
    (status === head.status && isHttpError(head, dependency))
  return isKept ? status : undefined
}
