import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import type { OutgoingHttpHeaders } from 'node:http'
import { settle } from '../boundary/settle.js'
import { logFailure } from '../log/log.js'
import { warn } from '../log/warn.js'
import type { Decision } from '../policy/decide.js'
import { isHttp2, survives } from './headers.js'
import { isWritingBody, progressOf, removeTrailers } from './reply-watch.js'
import { wasLogged } from './request-boundary.js'
import { RequestPlace } from './request-place.js'
import { renderResponse } from './response.js'
import type { Setup } from './setup.js'

const HANDLER_FLAG = 'fastify.errorHandlerAlreadySet'
const ANSWER = Symbol('answer')

/** A request that remembers which failure it is being answered with. */
type Request = FastifyRequest & { [ANSWER]?: Decision }

const asItIs = (body: string): string => body

/** Takes off the reply what described the intended success, and says what is left. */
function clearReply(reply: FastifyReply, decision: Decision): OutgoingHttpHeaders {
  const { raw } = reply
  // Fastify types this more narrowly than Node does.
  const before = reply.getHeaders() as OutgoingHttpHeaders
  for (const name in before) {
    if (survives(name, before[name], decision)) continue
    Reflect.deleteProperty(before, name)
    reply.removeHeader(name)
    // Early releases of Fastify 5 leave the raw response's headers alone.
    raw.removeHeader(name)
  }
  removeTrailers(reply)
  // A failed `writeHead` leaves its phrase behind. HTTP/2 has none, and warns when asked.
  if (!isHttp2(reply.request) && raw.statusMessage) raw.statusMessage = ''
  return before
}

/** Breaks a response that has begun, so that the client cannot take what it has for the whole. */
export function breakOff({ raw, request }: FastifyReply): void {
  // Without an error, an HTTP/2 stream closes as if all were well.
  raw.destroy(isHttp2(request) ? new Error('The response was aborted') : undefined)
}

/** Notes a failure that came too late to be sent, and aborts the response unless it is complete. */
function giveUp(reply: FastifyReply, { failure, place }: Decision): void {
  const isBeingWritten = place.isSending && isHttp2(reply.request) && isWritingBody(reply)
  const isComplete = reply.raw.writableEnded || isBeingWritten
  failure.notes.unsent(
    isComplete
      ? 'the response was complete, so this was not sent'
      : 'the response had begun, so it was aborted',
  )
  if (!isComplete) breakOff(reply)
}

/** The HTTP boundary: recognise, apply the policy, log once, respond. */
export function handleError(
  setup: Setup,
  thrown: unknown,
  request: Request,
  reply: FastifyReply,
): void {
  const place = new RequestPlace(request, reply, progressOf(reply, thrown))
  const decision = settle(thrown, setup.policy, place)
  request[ANSWER] = decision
  if (reply.raw.headersSent) {
    giveUp(reply, decision)
    logFailure(decision)
    return
  }
  const { headers, body } = renderResponse(decision, setup, clearReply(reply, decision), reply)
  for (const name in headers) reply.header(name, headers[name])
  if (!wasLogged(request, thrown)) logFailure(decision)
  // A serializer set on the reply would otherwise be run over the finished body.
  void reply.code(decision.sent.statusCode).serializer(asItIs).send(body)
}

/**
 * Whether this is the failure that the request was answered with, or comes of it. A hook may fail on
 * the success and again on the error response, and a timeout aborts the work that it cut short.
 */
export function isAnswered(request: Request, { failure }: Decision): boolean {
  const first = request[ANSWER]?.failure
  if (!first) return false
  const isFirst = failure.chain.some(({ error }) => error === first.thrown)
  return isFirst || failure.error?.whole === first.error?.whole
}

/** Takes our first answer's delay off the reply. Any that is left is a plugin's, such as a limiter's. */
function removeOwnDelay(reply: FastifyReply, first: Decision | undefined): void {
  if (first?.delay === undefined || reply.raw.headersSent) return
  reply.removeHeader('retry-after-ms')
  if (reply.getHeader('retry-after') === String(first.sent.retryAfter))
    reply.removeHeader('retry-after')
}

/** Answers past the `onSend` hooks, when sending the error response fails too. */
function handleSecondFailure(
  setup: Setup,
  thrown: unknown,
  request: Request,
  reply: FastifyReply,
): void {
  const first = request[ANSWER]
  removeOwnDelay(reply, first)
  const place = new RequestPlace(request, reply, progressOf(reply, thrown, true))
  const second = settle(thrown, setup.policy, place)
  second.failure.notes.unsent('sending the error response failed')
  const isRepeat = isAnswered(request, second)
  // After `handlerTimeout`, whatever else fails was cut short by it.
  const keepsFirst = isRepeat || first?.failure.error?.code === 'FST_ERR_HANDLER_TIMEOUT'
  const decision = first && keepsFirst ? first : second
  if (reply.raw.headersSent) giveUp(reply, second)
  else {
    const before = clearReply(reply, decision)
    const { headers, body } = renderResponse(decision, setup, before, reply)
    headers['content-length'] = String(Buffer.byteLength(body))
    reply.raw.writeHead(decision.sent.statusCode, { ...before, ...headers }).end(body)
  }
  if (!isRepeat) logFailure(second)
}

/**
 * Sets two handlers, since Fastify passes a failure in one to the one set before it. Below ours
 * would be its default handler, which sends the raw message.
 */
export function setErrorHandlers(fastify: FastifyInstance, setup: Setup): void {
  // Fastify flags a scope that has a handler, to warn of a second that was set by mistake.
  const flag = Object.getOwnPropertySymbols(fastify).find((key) => key.description === HANDLER_FLAG)
  if (flag && Reflect.get(fastify, flag)) {
    warn(
      fastify.log,
      'this scope has an error handler already, and ours replaces it. To keep yours, await the registration of this plugin and then set yours in a child scope',
    )
  }
  fastify.setErrorHandler((error, request, reply) => {
    handleSecondFailure(setup, error, request, reply)
  })
  if (flag) Reflect.set(fastify, flag, false)
  fastify.setErrorHandler((error, request, reply) => {
    handleError(setup, error, request, reply)
  })
}
