import { isErrorStatus } from '../errors/definition.js'
import { read } from '../values/read.js'
import type { Chain, Circumstances, Link } from '../failure/failure.js'
import { statusOf } from '../failure/status.js'
import { partOf } from '../families/validation/validation.js'

/** The link that says most of why a dependency failed. */
export function dependencyIn(chain: readonly Link[]): Link | undefined {
  let vague: Link | undefined
  for (const link of chain) {
    const { facts } = link
    if (facts?.origin !== 'dependency') continue
    if (facts.code && !facts.isVague) return link
    // Of those with no answer, the deepest is the driver's.
    if (!vague?.facts?.code) vague = link
  }
  return vague
}

/** Whether a wrapper's message has its cause's in it. */
export function repeats(wrapper: Link, cause: Link): boolean {
  return cause.text !== '' && wrapper.text.includes(cause.text)
}

/** A wrapper that was made to carry a status, and not one that had a status put on it later. */
function isHttpError(head: Link, cause: Link): boolean {
  const { error, type } = head
  if (read(error, 'expose') !== undefined || read(error, 'isBoom') === true) return true
  // A library's wrapper has a class of its own too, but repeats what it wraps.
  return type !== 'Error' && !repeats(head, cause)
}

/**
 * The status that was put on a foreign error or on the reply, unless the cause outranks it. Auth
 * plugins stamp 401 on whatever their callback throws, and proxies stamp 500.
 */
export function stampOn(chain: Chain, place: Circumstances): number | undefined {
  const [head] = chain
  const { origin, received } = head.facts ?? {}
  if (origin === 'bug') return undefined
  // A tracer has Fastify copy the error's status to the reply, even one that was only received.
  const own = statusOf(head.error)
  const stamp = [own, place.replyStatus?.()].find((it) => isErrorStatus(it) && it !== received)
  const dependency = dependencyIn(chain)
  if (stamp === undefined || !dependency) return stamp
  // Fastify stamps 400 on whatever a validator rejects with.
  if (stamp === 500 || (stamp === 400 && partOf(head.error))) return undefined
  if (stamp !== 401 && stamp !== 403) return stamp
  if (origin === 'dependency') return undefined
  // An upstream's 4xx may well be its answer to our caller's key.
  const isRefusal =
    dependency.facts?.isTransient === false && (dependency.facts.received ?? 500) < 500
  return isRefusal || (stamp === own && isHttpError(head, dependency)) ? stamp : undefined
}
