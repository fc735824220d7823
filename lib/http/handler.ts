import type { OutgoingHttpHeaders } from 'node:http'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { announce } from '../boundary/announce.js'
import { decide, type Verdict } from '../boundary/verdict.js'
import { readText } from '../values/read.js'
import { survives, type Exchange } from './headers.js'
import { wasLogged } from './request-boundary.js'
import { pathOf, RequestPlace } from './request-place.js'
import { renderDetached, renderResponse } from './response.js'
import { sendGuarded } from './second-failure.js'
import type { Setup } from './setup.js'

const asItIs = (body: string): string => body

const isHttp2 = (request: FastifyRequest): boolean => request.raw.httpVersionMajor === 2

/** Takes off the reply what described the intended success, and returns the headers that stay. */
function clearReply(reply: FastifyReply, { notes }: Verdict): OutgoingHttpHeaders {
  const kept = reply.getHeaders() as OutgoingHttpHeaders
  const http2 = isHttp2(reply.request)
  for (const name in kept) {
    if (survives(name, kept[name], http2, notes)) continue
    Reflect.deleteProperty(kept, name)
    reply.removeHeader(name)
    // Early releases of Fastify 5 leave the raw response's headers alone.
    reply.raw.removeHeader(name)
  }
  // A failed `writeHead` leaves its phrase behind. HTTP/2 has none, and warns when asked.
  if (!http2 && reply.raw.statusMessage) reply.raw.statusMessage = ''
  return kept
}

/** Breaks the response, so that the client cannot take what it has for the whole. */
function abort(reply: FastifyReply): void {
  // Without an error, an HTTP/2 stream closes as if all were well.
  reply.raw.destroy(isHttp2(reply.request) ? new Error('The response was aborted') : undefined)
}

/** Answers without the `onSend` hooks, after they failed on the response to `first`. */
function handleSecondFailure(
  setup: Setup,
  first: unknown,
  thrown: unknown,
  reply: FastifyReply,
  exchange: Exchange,
): void {
  const { request, raw } = reply
  const place = new RequestPlace(setup, request)
  const verdict = decide(thrown, setup.policy, place)
  const { headers, body } = renderDetached(verdict, setup, exchange)
  verdict.notes.fault('sending the error response failed, so it went without onSend hooks')
  // A hook that fails on the success and again on its error response is one failure.
  const isRepeat =
    thrown === first || readText(thrown, 'message') === (readText(first, 'message') ?? null)
  if (!isRepeat) announce(verdict, setup.policy, place)
  try {
    for (const name of raw.getHeaderNames()) raw.removeHeader(name)
    if (!isHttp2(request)) raw.statusMessage = ''
    raw.writeHead(verdict.sent.statusCode, { ...exchange.before, ...headers })
    raw.end(body)
  } catch {
    // The hook wrote to the socket before it threw.
    abort(reply)
  }
}

/** The HTTP boundary: recognise, apply the policy, log once, respond. */
export function handleError(
  setup: Setup,
  thrown: unknown,
  request: FastifyRequest,
  reply: FastifyReply,
): void {
  const place = new RequestPlace(setup, request, reply)
  const verdict = decide(thrown, setup.policy, place)
  if (reply.raw.headersSent) {
    verdict.notes.fault('the response had begun, so it was aborted')
    announce(verdict, setup.policy, place)
    abort(reply)
    return
  }
  const exchange = {
    path: setup.format === 'problem' ? pathOf(request) : undefined,
    isHttp2: isHttp2(request),
    before: clearReply(reply, verdict),
  }
  const body = renderResponse(verdict, setup, exchange, reply)
  if (!wasLogged(request, thrown)) announce(verdict, setup.policy, place)
  // A serializer set on the reply would otherwise be run over the finished body.
  reply.code(verdict.sent.statusCode).serializer(asItIs)
  sendGuarded(reply, body, (error) => {
    handleSecondFailure(setup, thrown, error, reply, exchange)
  })
}
