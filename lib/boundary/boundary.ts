import { randomUUID } from 'node:crypto'
import type { Boundary, Logger, RunOptions } from '../../types/boundary.js'
import { AppError, isAppError } from '../errors/app-error.js'
import { isId } from '../errors/definition.js'
import type { Place } from '../failure/place.js'
import { logFailure } from '../log/log.js'
import { warn } from '../log/warn.js'
import type { Decision } from '../policy/decide.js'
import type { Policy } from '../policy/policy.js'
import { read } from '../values/read.js'
import { fit } from '../values/text.js'
import { settle } from './settle.js'

/** The place of work that belongs to no request. */
export function detachedPlace(log: Logger): Place {
  return { log, correlationId: randomUUID(), isIdempotent: () => false }
}

function placeFor(base: Place, name: unknown, options?: RunOptions): Place {
  const id = options?.correlationId
  return {
    log: base.log,
    request: base.request,
    // A job's id may come from a queue, so it is checked as a header's would be.
    correlationId: isId(id) ? id : base.correlationId,
    operation: fit(String(name), 256),
    context: options?.context,
    isIdempotent: () => options?.idempotent === true,
    callerLeft: () => base.callerLeft?.() === true,
    locate: (record) => base.locate?.(record),
  }
}

/** A bug, or a `TypeError` that nothing explains. */
function isBug({ failure, isOperational }: Decision): boolean {
  const { origin, deciders } = failure
  if (failure.code === 'INVARIANT_VIOLATION') return true
  return !isOperational && (origin === 'bug' || deciders[0]?.type === 'TypeError')
}

/** What was thrown if it already says what was decided, else an error that does. */
function decidedError({ failure, sent, isOperational, retryable, wait }: Decision): AppError {
  const { thrown } = failure
  const isSame = read(thrown, 'statusCode') === sent.statusCode && isAppError(thrown, sent.code)
  if (isSame || isAppError(thrown, 'INVARIANT_VIOLATION')) return thrown
  const { statusCode, details } = sent
  const options = { statusCode, details, retryable, retryAfter: wait, cause: thrown }
  const error = new AppError(sent.code, sent.message, options)
  error.isOperational = isOperational
  return error
}

/**
 * The three calls over one policy. `where` is asked at each failure, and `onLogged` hears of each
 * error that has had its line.
 */
export function boundaryOver(
  policy: Policy,
  where: () => Place,
  onLogged?: (error: unknown) => void,
): Boundary {
  return {
    async run(name, fn, options) {
      try {
        return { ok: true, value: await fn() }
      } catch (thrown) {
        const decision = settle(thrown, policy, placeFor(where(), name, options))
        const { retryable, retryAfter } = decision.sent
        logFailure(decision)
        const error = decidedError(decision)
        onLogged?.(error)
        return { ok: false, error, retryable, ...(retryAfter === undefined ? {} : { retryAfter }) }
      }
    },

    async degrade<Value, Fallback>(
      name: string,
      fn: () => Value,
      fallback: Fallback,
    ): Promise<Awaited<Value> | Fallback> {
      try {
        return await fn()
      } catch (thrown) {
        const decision = settle(thrown, policy, placeFor(where(), name))
        if (isBug(decision)) throw thrown
        const callerLeft = decision.failure.code === 'CLIENT_CLOSED_REQUEST'
        logFailure(decision, callerLeft ? 'info' : 'warn')
        return fallback
      }
    },

    report(error) {
      const decision = settle(error, policy, where())
      logFailure(decision)
      onLogged?.(error)
      return decision.sent
    },
  }
}

export function warnIfDebug(policy: Policy, log: Logger): void {
  if (!policy.debug) return
  warn(log, 'debug is on, so callers see real messages and stacks')
}
