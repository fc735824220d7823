import type { OutgoingHttpHeaders } from 'node:http'
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { logFailure } from '../log/log.js'
import { settle } from '../boundary/settle.js'
import type { Decision } from '../policy/decide.js'
import { readText } from '../values/read.js'
import { survives, type Outgoing } from './headers.js'
import { removeTrailers, wasSending } from './reply-watch.js'
import { wasLogged } from './request-boundary.js'
import { pathOf, RequestPlace } from './request-place.js'
import { renderDetached, renderResponse } from './response.js'
import type { Setup } from './setup.js'

const HANDLER_FLAG = 'Symbol(fastify.errorHandlerAlreadySet)'
const ANSWERING = Symbol('answering')

/** A request that remembers which failure it is being answered with. */
type Request = FastifyRequest & { [ANSWERING]?: unknown }

const asItIs = (body: string): string => body

/** Takes off the reply what described the intended success, and says what is left. */
function clearReply(setup: Setup, reply: FastifyReply, decision: Decision): Outgoing {
  const { request, raw } = reply
  const isHttp2 = request.raw.httpVersionMajor === 2
  // Fastify types this more narrowly than Node does.
  const before = reply.getHeaders() as OutgoingHttpHeaders
  for (const name in before) {
    if (survives(name, before[name], isHttp2, decision)) continue
    Reflect.deleteProperty(before, name)
    reply.removeHeader(name)
    // Early releases of Fastify 5 leave the raw response's headers alone.
    raw.removeHeader(name)
  }
  removeTrailers(reply)
  // A failed `writeHead` leaves its phrase behind. HTTP/2 has none, and warns when asked.
  if (!isHttp2 && raw.statusMessage) raw.statusMessage = ''
  return {
    request,
    path: setup.format === 'problem' ? pathOf(request) : undefined,
    isHttp2,
    before,
  }
}

/** Breaks a response that has begun, so that the client cannot take what it has for the whole. */
function abort(reply: FastifyReply, { notes }: Decision): void {
  notes.fault('the response had begun, so it was aborted')
  // Without an error, an HTTP/2 stream closes as if all were well.
  const isHttp2 = reply.request.raw.httpVersionMajor === 2
  reply.raw.destroy(isHttp2 ? new Error('The response was aborted') : undefined)
}

/** The HTTP boundary: recognise, apply the policy, log once, respond. */
export function handleError(
  setup: Setup,
  thrown: unknown,
  request: Request,
  reply: FastifyReply,
): void {
  const place = new RequestPlace(setup, request, reply, wasSending(reply, thrown))
  const decision = settle(thrown, setup.policy, place)
  if (reply.raw.headersSent) {
    abort(reply, decision)
    logFailure(decision, setup.policy, place)
    return
  }
  const body = renderResponse(decision, setup, clearReply(setup, reply, decision), reply)
  if (!wasLogged(request, thrown)) logFailure(decision, setup.policy, place)
  request[ANSWERING] = thrown
  // A serializer set on the reply would otherwise be run over the finished body.
  void reply.code(decision.sent.statusCode).serializer(asItIs).send(body)
}

/** Answers past the `onSend` hooks, when they fail on the error response too. */
function handleSecondFailure(
  setup: Setup,
  thrown: unknown,
  request: Request,
  reply: FastifyReply,
): void {
  const place = new RequestPlace(setup, request, undefined, true)
  const decision = settle(thrown, setup.policy, place)
  decision.notes.fault('sending the error response failed')
  if (reply.raw.headersSent) abort(reply, decision)
  else {
    const outgoing = clearReply(setup, reply, decision)
    const { headers, body } = renderDetached(decision, setup, outgoing)
    reply.raw.writeHead(decision.sent.statusCode, { ...outgoing.before, ...headers }).end(body)
  }
  // A hook that fails on the success and again on its error response is one failure.
  const first = request[ANSWERING]
  const isRepeat = (readText(thrown, 'message') ?? thrown) === (readText(first, 'message') ?? first)
  if (!isRepeat) logFailure(decision, setup.policy, place)
}

/**
 * Sets two handlers, since Fastify passes a failure in one to the one set before it. Below ours
 * would be its default handler, which sends the raw message.
 */
export function setErrorHandlers(fastify: FastifyInstance, setup: Setup): void {
  // Fastify flags a scope that has a handler, to warn of a second that was set by mistake. The lower
  // of our two is set without raising that flag; the upper one raises it as usual.
  const unflagged = new Proxy(fastify, {
    set: (target, key, value) => String(key) === HANDLER_FLAG || Reflect.set(target, key, value),
  })
  unflagged.setErrorHandler((error, request, reply) => {
    handleSecondFailure(setup, error, request, reply)
  })
  fastify.setErrorHandler((error, request, reply) => {
    handleError(setup, error, request, reply)
  })
}
