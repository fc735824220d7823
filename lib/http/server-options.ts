import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import type { Duplex } from 'node:stream'
import { detachedPlace } from '../boundary/boundary.js'
import { settle } from '../boundary/settle.js'
import { httpErrors } from '../errors/http-errors.js'
import { logFailure } from '../log/log.js'
import { codeOf, read } from '../values/read.js'
import { handleError } from './handler.js'
import { renderResponse } from './response.js'
import { setupOf } from './setup.js'

/** Node's own choice of status for what its parser rejects. Anything else is a 400. */
const CLIENT_ERRORS = new Map<string | undefined, number>([
  ['ERR_HTTP_REQUEST_TIMEOUT', 408],
  ['HPE_CHUNK_EXTENSIONS_OVERFLOW', 413],
  ['HPE_HEADER_OVERFLOW', 431],
])

function frameworkErrors(error: Error, request: unknown, reply: unknown): void {
  // The parameters are typed loosely, so that one object fits HTTP, HTTPS and HTTP/2 servers.
  const failed = request as FastifyRequest
  handleError(setupOf(failed.server), error, failed, reply as FastifyReply)
}

function clientErrorHandler(this: unknown, cause: Error, socket: Duplex): void {
  const pending = read(socket, '_httpMessage')
  // Bytes written into a response that has begun would pass for a part of it.
  const hasBegun = read(pending, 'headersSent') === true
  // A hang-up halfway through a body is logged by the route that was reading it.
  const code = codeOf(cause)
  const hasLeft = code === 'ECONNRESET' || (code === 'HPE_INVALID_EOF_STATE' && pending)
  if (socket.writable && !hasBegun && !hasLeft) {
    // Fastify binds this handler to the app.
    socket.write(rawResponse(this as FastifyInstance, cause))
  }
  socket.destroy()
}

function rawResponse(fastify: FastifyInstance, cause: Error): string {
  const setup = setupOf(fastify)
  const status = CLIENT_ERRORS.get(codeOf(cause)) ?? 400
  // No route has seen this request, so it is safe to repeat.
  const place = {
    ...detachedPlace(fastify.log),
    origin: 'caller',
    isIdempotent: () => true,
  } as const
  const decision = settle(httpErrors.createError(status, cause), setup.policy, place)
  const { headers, body } = renderResponse(decision, setup)
  logFailure(decision)
  return [
    `HTTP/1.1 ${String(decision.sent.statusCode)} ${decision.sent.error}`,
    ...Object.entries(headers).map(([name, value]) => `${name}: ${String(value)}`),
    `content-length: ${String(Buffer.byteLength(body))}`,
    'connection: close',
    '',
    body,
  ].join('\r\n')
}

/**
 * Gives the usual body and headers to what Fastify answers before any plugin runs: a bad URL, an
 * over-long parameter, too many header bytes, a malformed request.
 *
 * @example
 * const fastify = Fastify({ ...serverOptions, logger: true })
 */
export const serverOptions = Object.freeze({ frameworkErrors, clientErrorHandler })
