import type { FastifyBaseLogger, FastifyReply } from 'fastify'

function ignore(): void {
  // Stands in for a log method.
}

/**
 * Sends an error response, and calls `onFailure` if that fails too, as it does under an `onSend`
 * hook that always throws.
 *
 * Fastify gives such a failure to its default handler, which logs the raw error and passes it to
 * `reply.send`, message and all. A scope cannot have a second handler, so `send` and `log` are
 * shadowed, on this one reply, until the response is out.
 */
export function sendGuarded(
  reply: FastifyReply,
  body: string,
  onFailure: (error: unknown) => void,
): void {
  // eslint-disable-next-line @typescript-eslint/unbound-method -- it is called on `reply` below
  const { send, log } = reply
  // Fastify removes the content type before it calls any error handler.
  const hasFailed = (): boolean => !reply.sent && !reply.hasHeader('content-type')

  reply.send = (payload?: unknown) => {
    if (!hasFailed()) return send.call(reply, payload)
    onFailure(payload)
    return reply
  }
  reply.log = new Proxy<FastifyBaseLogger>(log, {
    get(target, key) {
      const value: unknown = Reflect.get(target, key)
      if (typeof value !== 'function') return value
      return hasFailed() ? ignore : (value.bind(target) as unknown)
    },
  })
  send.call(reply, body)
  if (reply.sent) reply.log = log
}
