import type { Origin, Retryable, ValidationIssue } from '../../types/errors.js'
import type { Definition } from '../errors/definition.js'
import type { Notes } from '../values/notes.js'
import type { Link } from './link.js'

/** All that is known of a failure before the app's policy has its say. */
export class Failure {
  origin: Origin = 'unknown'
  isOperational = false
  code = 'INTERNAL_SERVER_ERROR'
  statusCode = 500
  /** The throw named no status, so the catalog or `statusMap` may supply one. */
  hasDefaultStatus = false
  /** The catalog entry that the error was made from. */
  definition: Definition | undefined

  /** False if the same request would fail again. `undefined` leaves it to the status. */
  isTransient: boolean | undefined
  mayHaveWorked = false
  /** A service below has retried this already. */
  isSpent = false
  /** What the throw stated. */
  retryable: Retryable | undefined
  /** Seconds, from the throw or from the dependency. */
  retryAfter: number | undefined

  // What may be sent.
  message: string | undefined
  /** Whether `message` is sent whatever the status. `undefined` means below 500. */
  expose: boolean | undefined
  /** The message is withheld because it has a cause's private text in it. */
  repeatsCause = false
  details: unknown
  /** A validator's issues, which stand in for `details`. */
  issues: ValidationIssue[] | undefined
  headers: unknown

  /** The thrown error, with its causes. Absent if it could not be read at all. */
  error: Link | undefined
  /** That error and all that it holds. An adapter's wrapper is not among them. */
  chain: readonly Link[] = []
  /** Those of the chain that the answer was worked out from. */
  deciders: readonly Link[] = []
  /** What to tell the developer, unless the options answer for this error. */
  advice: string | undefined
  /** What a translator made of the thrown error. */
  translated: Link | undefined
  /** The adapter that an `AppError` passed through. */
  service: string | undefined

  /** `thrown` is only ever handed back to the app. */
  constructor(
    readonly thrown: unknown,
    readonly notes: Notes,
  ) {}
}
