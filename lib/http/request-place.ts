import type { FastifyBaseLogger, FastifyReply, FastifyRequest } from 'fastify'
import type { RequestPart } from '../../types/errors.js'
import type { Place } from '../policy/place.js'
import { IDEMPOTENT } from '../client/retry-hint.js'
import { delayIn } from '../failure/status.js'
import { LIMITS } from '../values/limits.js'
import type { Notes } from '../values/notes.js'
import { catchIfPromise, read } from '../values/read.js'
import { scrub } from '../redact/shapes.js'
import { correlationIdOf } from './correlation.js'
import type { Setup } from './setup.js'

/** The path that the client asked for. Fastify can also start a query at `;`. */
export function pathOf(request: FastifyRequest): string {
  const url = request.originalUrl
  const end = url.search(/[?#;]/)
  return scrub(end === -1 ? url : url.slice(0, end), LIMITS.path)
}

/** A request as the place of a failure. Without `reply`, nothing on it counts. */
export class RequestPlace implements Place {
  readonly log: FastifyBaseLogger
  readonly correlationId: string
  private options: FastifyRequest['routeOptions'] | undefined

  constructor(
    setup: Setup,
    readonly request: FastifyRequest,
    private readonly reply?: FastifyReply,
    readonly isSending = false,
  ) {
    this.log = request.log
    this.correlationId = correlationIdOf(request, setup.correlationHeader)
  }

  /** Fastify builds this object anew on each read. */
  private get route(): FastifyRequest['routeOptions'] {
    return (this.options ??= this.request.routeOptions)
  }

  isIdempotent(notes: Notes): boolean {
    const { request } = this
    const given = this.route.config.idempotent ?? IDEMPOTENT.test(request.method)
    try {
      const answer: unknown = typeof given === 'function' ? given(request) : given
      if (typeof answer === 'boolean') return answer
      catchIfPromise(answer)
      notes.fault('config.idempotent was taken as false: it must be or return true or false')
    } catch (fault) {
      notes.threw('config.idempotent', fault)
    }
    return false
  }

  replyStatus(): number | undefined {
    // Once a reply is on its way, its status was meant for that body.
    const status = this.isSending ? 0 : (this.reply?.statusCode ?? 0)
    // With a tracer subscribed, Fastify sets 500 on every failed reply, so that is nobody's choice.
    return status >= 400 && status !== 500 ? status : undefined
  }

  replyDelay(notes: Notes): number | undefined {
    return this.reply?.hasHeader('retry-after')
      ? delayIn(this.reply.getHeaders(), notes)
      : undefined
  }

  callerLeft(): boolean {
    // Not `request.signal`, which also aborts once a request's body has been read.
    // A `pipeline` that fails takes the socket off the request.
    return read(this.request.raw.socket, 'destroyed') === true || this.reply?.raw.destroyed === true
  }

  ajvSchema(part: RequestPart): unknown {
    // A body may have a validator for each media type.
    const found: unknown = this.request.getValidationFunction(part)
    const validate = typeof found === 'function' ? found : read(found, this.mediaType())
    return read(read(validate, 'schemaEnv'), 'schema')
  }

  private mediaType(): string {
    return String(this.request.headers['content-type']).replace(/;.*/, '').trim().toLowerCase()
  }

  locate(record: Record<string, unknown>): void {
    const route = this.request.is404 ? undefined : this.route.url
    record.method = this.request.method
    if (route === undefined) record.path = pathOf(this.request)
    else record.route = route
  }
}
