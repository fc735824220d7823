import type { FastifyBaseLogger, FastifyReply } from 'fastify'
import { isOff } from '../boundary/pino-habits.js'

function ignore(): void {
  // Stands in for a log method.
}

// Fastify removes the content type before it calls any error handler.
const hasFailed = (reply: FastifyReply): boolean => !reply.sent && !reply.hasHeader('content-type')

class MuteOnFailure implements ProxyHandler<FastifyBaseLogger> {
  constructor(private readonly reply: FastifyReply) {}

  get(log: FastifyBaseLogger, key: string | symbol): unknown {
    const value: unknown = Reflect.get(log, key)
    if (typeof value !== 'function') return value
    return hasFailed(this.reply) ? ignore : value.bind(log)
  }
}

/**
 * Sends an error response, and calls `onFailure` if that fails too, as it does under an `onSend`
 * hook that always throws.
 *
 * Fastify gives such a failure to its default handler, which logs the raw error and passes it to
 * `reply.send`, message and all. A scope cannot have a second handler, so `send` and `log` are
 * shadowed on this one reply.
 */
export function sendGuarded(
  reply: FastifyReply,
  body: string,
  onFailure: (error: unknown) => void,
): void {
  // eslint-disable-next-line @typescript-eslint/unbound-method -- it is called on `reply` below
  const { send, log } = reply
  reply.send = (payload?: unknown) => {
    if (!hasFailed(reply)) return send.call(reply, payload)
    onFailure(payload)
    return reply
  }
  if (!isOff(log.error)) reply.log = new Proxy(log, new MuteOnFailure(reply))
  send.call(reply, body)
  if (reply.sent) reply.log = log
}
