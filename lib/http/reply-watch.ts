import type { FastifyInstance, FastifyReply } from 'fastify'
import type { Place } from '../failure/place.js'
import { warn } from '../log/warn.js'
import { holds, read } from '../values/read.js'

// Fastify has no way to ask whether `send` was called, or which trailers are set, and no hook can
// tell: in `onError` an empty `send()` looks like a throw, and an `onSend` hook misses a failure in
// an earlier one. So these two methods are decorated, to take a note and go on to Fastify's own.
const PAYLOAD = Symbol('payload')
const STATUS = Symbol('status')
const TRAILERS = Symbol('trailers')
const UNSEEN = Symbol('unseen')
const EMPTY = Symbol('empty')

type Watched = FastifyReply & {
  [PAYLOAD]?: unknown
  [STATUS]?: number
  [TRAILERS]?: string[] | undefined
}
type Method = (this: Watched, ...args: unknown[]) => unknown

/** The prototype behind the one that has `mark`. Every reply of this scope has such a one. */
function parentOfMarked(holder: object, mark: symbol): Record<string, Method> {
  const parent = Reflect.getPrototypeOf(holder) as Record<string, Method>
  return Object.hasOwn(holder, mark) ? parent : parentOfMarked(parent, mark)
}

/** Puts `note` in front of a method of replies. Returns false if the app has decorated it too. */
function watch(
  fastify: FastifyInstance,
  name: string,
  note: (reply: Watched, first: unknown) => void,
): boolean {
  // The method itself may be wrapped later, so a key of our own marks the prototype that has it.
  const mark = Symbol(name)
  let parent: Record<string, Method> | undefined
  const method: Method = function (...args) {
    note(this, args[0])
    parent ??= parentOfMarked(this, mark)
    return parent[name]?.apply(this, args)
  }
  try {
    fastify.decorateReply(name, method).decorateReply(mark, method)
    return true
  } catch {
    // Fastify offers no way to ask but to try.
    warn(
      fastify.log,
      `reply.${name} is decorated already, so its calls go unseen. Register the plugin that decorates it in a child scope`,
    )
    return false
  }
}

export function watchReplies(fastify: FastifyInstance): void {
  watch(fastify, 'trailer', (reply, name) => {
    ;(reply[TRAILERS] ??= []).push(String(name))
  })
  // By then every plugin has loaded, so ours cannot be the reason why another fails to.
  fastify.addHook('onReady', (done) => {
    const isSeen = watch(fastify, 'send', (reply, payload) => {
      if (holds(() => payload instanceof Error)) return
      // Fastify also hands whatever was thrown to `send`. The first payload is the one that counts.
      reply[PAYLOAD] ??= payload ?? EMPTY
      reply[STATUS] = reply.raw.statusCode
    })
    if (!isSeen) fastify.decorateReply(UNSEEN, () => true)
    done()
  })
}

/** What a reply says about a failure. */
export type Progress = Required<Pick<Place, 'isSending' | 'mayBeSending' | 'replyStatus'>>

/** Whether a reply was on its way when `thrown` was thrown, and any status chosen for the failure. */
export function progressOf(reply: Watched, thrown: unknown, wasAnswered = false): Progress {
  const { statusCode, [PAYLOAD]: payload } = reply
  const isSending = wasAnswered || (payload !== undefined && !Object.is(payload, thrown ?? EMPTY))
  // A status that was there at the send, or that came with a Response, was meant for that body.
  const isForBody =
    isSending &&
    (statusCode === (reply[STATUS] ?? statusCode) ||
      (read(payload, Symbol.toStringTag) === 'Response' && statusCode === read(payload, 'status')))
  // With a tracer subscribed, Fastify sets 500 on every failed reply, so that is nobody's choice.
  const isChosen = statusCode >= 400 && statusCode !== 500 && !isForBody
  return {
    isSending,
    mayBeSending: isSending || UNSEEN in reply,
    replyStatus: isChosen ? statusCode : undefined,
  }
}

/**
 * Whether Fastify was given a whole body and has yet to write the last of it. Over HTTP/2 it writes
 * a large one piece by piece, and ends the response only then.
 */
export function isWritingBody({ raw, [PAYLOAD]: payload }: Watched): boolean {
  const isStream = ['pipe', 'getReader', 'arrayBuffer'].some(
    (method) => typeof read(payload, method) === 'function',
  )
  return !isStream && raw.hasHeader('content-length') && raw.listenerCount('drain') > 0
}

export function removeTrailers(reply: Watched): void {
  reply[TRAILERS]?.forEach((name) => void reply.removeTrailer(name))
}
