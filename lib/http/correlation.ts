import { randomUUID } from 'node:crypto'
import type { FastifyRequest } from 'fastify'
import { isToken } from '../errors/definition.js'

const ID = Symbol('correlationId')
const TRACEPARENT = /^(?!ff)[\da-f]{2}-(?!0{32})([\da-f]{32})-[\da-f]{16}-[\da-f]{2}(?:-|$)/
// Fastify's own ids count up from `req-1` in every process.
const DEFAULT_REQUEST_ID = /^req-[\da-z]{1,6}$/

type Request = FastifyRequest & { [ID]?: string | undefined }

function findId(request: FastifyRequest, header: string): string {
  const { headers } = request.raw
  const named = headers[header]
  if (isToken(named)) return named
  const requestId = headers['x-request-id']
  if (isToken(requestId)) return requestId
  const { traceparent } = headers
  const traceId = typeof traceparent === 'string' ? TRACEPARENT.exec(traceparent)?.[1] : undefined
  if (traceId) return traceId
  // `genReqId` may return a number, and `requestIdHeader` lets in whatever the client sent.
  const id: unknown = request.id
  const own = String(id)
  return !DEFAULT_REQUEST_ID.test(own) && isToken(own) ? own : randomUUID()
}

/** Worked out on first use, so that a request that succeeds pays nothing. */
export function correlationIdOf(request: Request, header: string): string {
  return (request[ID] ??= findId(request, header))
}

/** An id that could not go in a header is passed over, like one that came in a header. */
export function setCorrelationId(request: Request, id: unknown): void {
  const text = typeof id === 'number' ? String(id) : id
  if (isToken(text)) request[ID] = text
}
