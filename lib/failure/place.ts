import type { FastifyRequest } from 'fastify'
import type { Logger } from '../../types/boundary.js'
import type { Origin, RequestPart } from '../../types/errors.js'
import type { Notes } from '../values/notes.js'

/** Where a failure happened: in a request, in a job, or in neither. */
export interface Place {
  readonly log: Logger
  readonly correlationId: string
  readonly request?: FastifyRequest | undefined
  /** The name given to `run` or `degrade`. */
  readonly operation?: string | undefined
  readonly context?: unknown
  /** Whose doing any failure here is, if the place alone tells. */
  readonly origin?: Origin
  /** A status that was put on the reply for this failure. */
  readonly replyStatus?: number | undefined
  /** The handler had finished, and its reply was on its way. */
  readonly isSending?: boolean
  /** The reply was on its way, or another plugin keeps us from seeing whether it was. */
  readonly mayBeSending?: boolean
  isIdempotent(notes: Notes): boolean
  /** Seconds, from a `Retry-After` that a plugin put on the reply. */
  replyDelay?(notes: Notes): number | undefined
  /** Whether whoever asked for the work has gone. */
  callerLeft?(): boolean
  /** The schema of this part of the request, if Ajv validates it. */
  ajvSchema?(part: RequestPart): unknown
  /** Adds the fields that say where to the log record. */
  locate?(record: Record<string, unknown>): void
}
