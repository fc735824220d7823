import type { FastifyInstance, FastifyReply } from 'fastify'

// Fastify has no way to ask whether `send` was called, or which trailers are set. So these two
// methods are decorated, to take a note and go on to Fastify's own.
const PAYLOAD = Symbol('payload')
const TRAILERS = Symbol('trailers')
const EMPTY = Symbol('empty')

type Watched = FastifyReply & { [PAYLOAD]?: unknown; [TRAILERS]?: string[] | undefined }
type Method = (this: Watched, first?: unknown, second?: unknown) => unknown

/** The method of that name which `ours` stands in front of. */
function behind(holder: object, name: string, ours: Method): Method {
  const parent = Reflect.getPrototypeOf(holder) as object
  const isOurs = Object.hasOwn(holder, name) && Reflect.get(holder, name) === ours
  // Every reply inherits both methods from Fastify's Reply.
  return isOurs ? (Reflect.get(parent, name) as Method) : behind(parent, name, ours)
}

function watch(
  fastify: FastifyInstance,
  name: string,
  note: (reply: Watched, first: unknown) => void,
): void {
  let original: Method | undefined
  const method: Method = function (first, second) {
    note(this, first)
    return (original ??= behind(this, name, method)).call(this, first, second)
  }
  try {
    fastify.decorateReply(name, method)
  } catch {
    // Fastify offers no way to ask but to try.
    fastify.log.warn(
      `fastify-error-boundary: reply.${name} is decorated already, so its calls go unseen`,
    )
  }
}

export function watchReplies(fastify: FastifyInstance): void {
  watch(fastify, 'send', (reply, payload) => {
    // Fastify also hands whatever was thrown to `send`. The first payload is the one that counts.
    if (!(payload instanceof Error)) reply[PAYLOAD] ??= payload ?? EMPTY
  })
  watch(fastify, 'trailer', (reply, name) => {
    ;(reply[TRAILERS] ??= []).push(String(name))
  })
}

/** Whether a reply was on its way when `thrown` was thrown: in a serializer, a hook or a stream. */
export function wasSending(reply: Watched, thrown: unknown): boolean {
  return reply[PAYLOAD] !== undefined && !Object.is(reply[PAYLOAD], thrown ?? EMPTY)
}

export function removeTrailers(reply: Watched): void {
  reply[TRAILERS]?.forEach((name) => void reply.removeTrailer(name))
}
