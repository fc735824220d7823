import type { FastifyRequest } from 'fastify'
import type { Logger } from '../../types/boundary.js'
import type { PublicError } from '../../types/wire.js'
import { ISSUES } from '../errors/definition.js'
import { unknownFailure, type Finding } from '../recognise/failure.js'
import { LIMITS } from '../values/limits.js'
import { Notes } from '../values/notes.js'
import { fit } from '../values/text.js'
import { publicDetails } from './details.js'
import { describeError } from '../log/error.js'
import type { Policy } from './policy.js'
import { recognise, type Surroundings } from '../recognise/recognise.js'
import { wholeSeconds } from './retry.js'
import { applyPolicy, type Ruling } from './answer.js'

/** Where a failure happened: a request, a job, or neither. Methods are asked only at need. */
export interface Place extends Surroundings {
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

/** Everything decided about one failure. Only `sent` and `finding.headers` may leave the process. */
export interface Verdict {
  thrown: unknown
  finding: Finding
  ruling: Ruling
  sent: PublicError
  isOperational: boolean
  /** In seconds, not rounded; only if the failure is retryable. */
  delay: number | undefined
  notes: Notes
}

function recogniseSafely(thrown: unknown, policy: Policy, place: Place, notes: Notes): Finding {
  try {
    return recognise(thrown, policy, place, notes)
  } catch (fault) {
    notes.threw('reading the error', fault)
    return unknownFailure()
  }
}

/** Recognises what was thrown and applies the policy. It never throws, and has no effects. */
export function decide(thrown: unknown, policy: Policy, place: Place): Verdict {
  const notes = new Notes()
  const finding = recogniseSafely(thrown, policy, place, notes)
  const ruling = applyPolicy(finding, policy)

  const { statusCode, code } = ruling
  const ownMessage = statusCode < 500 || finding.expose ? finding.message : undefined
  const wholeMessage = ruling.fixedMessage ?? (ownMessage || ruling.stockMessage)
  const message = fit(wholeMessage, LIMITS.message)
  if (message !== wholeMessage) notes.add(`message was cut to ${String(LIMITS.message)} bytes`)

  const schema = ruling.definition?.details ?? ruling.thrownAs?.details
  // Issues that we built ourselves are within their schema and the limits already.
  const isChecked = finding.issues !== undefined && schema === ISSUES
  const given = finding.issues ? { issues: finding.issues } : finding.details
  const details = isChecked ? given : publicDetails(given, schema, notes)

  const stated = finding.retryable ?? ruling.retryable
  const retryable = stated === 'idempotent' ? place.isIdempotent(notes) : stated
  const delay = retryable
    ? (finding.retryAfter ?? place.replyDelay?.(notes) ?? ruling.retryAfter)
    : undefined

  // Built key by key, in the order that they are sent; the rest follow below.
  const sent = { statusCode, code, error: ruling.phrase, message } as PublicError
  if (details !== undefined) sent.details = details
  sent.retryable = retryable
  if (delay !== undefined) sent.retryAfter = wholeSeconds(delay)
  sent.correlationId = place.correlationId
  if (policy.debug) sent.debug = describeError(thrown, { policy, notes, withStacks: true })
  const isOperational = finding.isOperational || ruling.isExpected
  return { thrown, finding, ruling, sent, isOperational, delay, notes }
}
