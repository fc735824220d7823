import type { FastifyRequest } from 'fastify'
import type { Logger } from '../../types/boundary.js'
import type { Circumstances } from '../failure/failure.js'
import type { Notes } from '../values/notes.js'

/** Where a failure happened: a request, a job, or neither. Methods are asked only at need. */
export interface Place extends Circumstances {
  readonly log: Logger
  readonly correlationId: string
  readonly request?: FastifyRequest | undefined
  /** The name given to `run` or `degrade`. */
  readonly operation?: string | undefined
  readonly context?: unknown
  isIdempotent(notes: Notes): boolean
  /** A delay that a plugin put on the reply. */
  replyDelay?(notes: Notes): number | undefined
  /** Adds the fields that say where to the log record. */
  locate?(record: Record<string, unknown>): void
}
