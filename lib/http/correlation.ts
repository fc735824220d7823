import type { FastifyInstance, FastifyRequest } from 'fastify'
import { randomUUID } from 'node:crypto'
import { isId } from '../errors/definition.js'
import { read } from '../values/read.js'
import { setupOf } from './setup.js'

const ASSIGNED = Symbol('assigned correlationId')
const FOUND = Symbol('found correlationId')
const TRACEPARENT = /^(?!ff)[\da-f]{2}-(?!0{32})([\da-f]{32})-[\da-f]{16}-[\da-f]{2}(?:-|$)/
// Fastify's own ids count up from `req-1` in every process.
const DEFAULT_REQUEST_ID = /^req-[\da-z]{1,6}$/

type Request = FastifyRequest & { [ASSIGNED]?: unknown; [FOUND]?: string | undefined }

function findId(request: FastifyRequest): string {
  const { headers } = request.raw
  const named = headers[setupOf(request.server).correlationHeader]
  if (isId(named)) return named
  const requestId = headers['x-request-id']
  if (isId(requestId)) return requestId
  const { traceparent } = headers
  const traceId = typeof traceparent === 'string' ? TRACEPARENT.exec(traceparent)?.[1] : undefined
  if (traceId) return traceId
  // `genReqId` may return a number, and `requestIdHeader` lets in whatever the client sent.
  const id: unknown = request.id
  const own = String(id)
  return !DEFAULT_REQUEST_ID.test(own) && isId(own) ? own : randomUUID()
}

/** Worked out on first use, so that a request that succeeds pays nothing. */
function foundId(request: Request): string {
  return (request[FOUND] ??= findId(request))
}

/** The id to send and log: `request.correlationId`, unless that could not go in a header. */
export function correlationIdOf(request: Request): string {
  const given = read(request, 'correlationId')
  const id = typeof given === 'number' ? String(given) : given
  return id !== undefined && (id === request[FOUND] || isId(id)) ? (id as string) : foundId(request)
}

/** Adds `request.correlationId`, unless the app has its own, which is then used. */
export function decorateCorrelationId(fastify: FastifyInstance): void {
  if (fastify.hasRequestDecorator('correlationId')) return
  fastify.decorateRequest('correlationId', {
    getter(this: Request) {
      // Plain JavaScript may have assigned anything, and gets it back.
      return (this[ASSIGNED] ?? foundId(this)) as string
    },
    setter(this: Request, id: unknown) {
      this[ASSIGNED] = id
    },
  })
}
