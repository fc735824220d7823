import type { FastifyBaseLogger, FastifyReply, FastifyRequest } from 'fastify'
import type { RequestPart } from '../../types/errors.js'
import { IDEMPOTENT } from '../client/retry-hint.js'
import type { Place } from '../failure/place.js'
import { delayIn } from '../failure/status.js'
import { askApp } from '../values/callback.js'
import type { Notes } from '../values/notes.js'
import { read, readPath } from '../values/read.js'
import { correlationIdOf } from './correlation.js'
import type { Progress } from './reply-watch.js'

/** The path that the client asked for, without its query or `;name=value` pairs at its end. */
export function pathOf({ originalUrl: url, server }: FastifyRequest): string {
  const end = url.search(/[?#]/)
  const path = end === -1 ? url : url.slice(0, end)
  if (!path.includes(';')) return path
  // Only with this option does the router take all that follows a semicolon for a query.
  const { initialConfig } = server
  const option = 'useSemicolonDelimiter'
  if (read(initialConfig, option) || readPath(initialConfig, 'routerOptions', option)) {
    return path.slice(0, path.indexOf(';'))
  }
  const start = path.indexOf(';', path.lastIndexOf('/'))
  return start !== -1 && path.includes('=', start) ? path.slice(0, start) : path
}

const asBoolean = (value: unknown) => (typeof value === 'boolean' ? value : undefined)

/** A request as the place of a failure. Without `reply`, nothing on it counts. */
export class RequestPlace implements Place {
  readonly log: FastifyBaseLogger
  readonly correlationId: string
  readonly isSending: boolean
  readonly mayBeSending: boolean
  readonly replyStatus: number | undefined
  private options: FastifyRequest['routeOptions'] | undefined

  constructor(
    readonly request: FastifyRequest,
    private readonly reply?: FastifyReply,
    progress?: Progress,
  ) {
    this.log = request.log
    this.correlationId = correlationIdOf(request)
    this.isSending = progress?.isSending ?? false
    this.mayBeSending = progress?.mayBeSending ?? false
    this.replyStatus = progress?.replyStatus
  }

  /** Fastify builds this object anew on each read. */
  private get route(): FastifyRequest['routeOptions'] {
    return (this.options ??= this.request.routeOptions)
  }

  isIdempotent(notes: Notes): boolean {
    const { request } = this
    const given = this.route.config.idempotent ?? IDEMPOTENT.test(request.method)
    if (typeof given === 'boolean') return given
    const call = (): unknown => (typeof given === 'function' ? given(request) : given)
    const complaint = 'was taken as false: it must be or return true or false'
    return askApp('config.idempotent', complaint, call, asBoolean, notes) ?? false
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
