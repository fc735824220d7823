import { randomUUID } from 'node:crypto'
import type { Boundary, Logger, Outcome, RunOptions } from '../../types/boundary.js'
import { AppError, isAppError } from '../errors/app-error.js'
import { isToken } from '../errors/definition.js'
import { read, readText } from '../values/read.js'
import { fit } from '../values/text.js'
import { announce } from '../log/log.js'
import type { Policy } from '../policy/policy.js'
import { UNTRANSLATED } from '../recognise/recognise.js'
import { decide, type Place, type Verdict } from '../policy/decide.js'

/** The place of work that belongs to no request. */
export function detachedPlace(log: Logger): Place {
  return { log, correlationId: randomUUID(), isIdempotent: () => false }
}

function placeFor(base: Place, name: unknown, options: RunOptions | undefined): Place {
  const id = options?.correlationId
  return {
    log: base.log,
    request: base.request,
    // Queue messages come from outside, like headers.
    correlationId: isToken(id) ? id : base.correlationId,
    operation: fit(String(name), 256),
    context: options?.context,
    isIdempotent: () => options?.idempotent === true,
    callerLeft: () => base.callerLeft?.() ?? false,
    locate: (record) => base.locate?.(record),
  }
}

function isBug({ thrown, finding, isOperational }: Verdict): boolean {
  if (finding.code === 'INVARIANT_VIOLATION') return true
  const original = read(thrown, UNTRANSLATED) ? read(thrown, 'cause') : thrown
  // By name, since Node's own errors come from another realm under some test runners.
  const name = readText(original, 'name')
  return !isOperational && (name === 'TypeError' || name === 'ReferenceError')
}

/** What was thrown if it already says what was decided, else an error that does. */
function decidedError({ thrown, finding, ruling, sent, isOperational, delay }: Verdict): AppError {
  const isSame = read(thrown, 'statusCode') === sent.statusCode && isAppError(thrown, sent.code)
  if (isSame || isAppError(thrown, 'INVARIANT_VIOLATION')) return thrown
  const { statusCode, details } = sent
  const retryable = finding.retryable ?? ruling.retryable
  const options = { statusCode, details, retryable, retryAfter: delay, cause: thrown }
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
    async run<Value>(
      name: string,
      fn: () => Value,
      options?: RunOptions,
    ): Promise<Outcome<Awaited<Value>>> {
      try {
        return { ok: true, value: await fn() }
      } catch (thrown) {
        const place = placeFor(where(), name, options)
        const verdict = decide(thrown, policy, place)
        const { retryable, retryAfter } = verdict.sent
        announce(verdict, policy, place)
        const error = decidedError(verdict)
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
        const place = placeFor(where(), name, undefined)
        const verdict = decide(thrown, policy, place)
        if (isBug(verdict)) throw thrown
        const callerLeft = verdict.finding.code === 'CLIENT_CLOSED_REQUEST'
        announce(verdict, policy, place, callerLeft ? 'info' : 'warn')
        return fallback
      }
    },

    report(error) {
      const place = where()
      const verdict = decide(error, policy, place)
      announce(verdict, policy, place)
      onLogged?.(error)
      return verdict.sent
    },
  }
}

export function warnIfDebug(policy: Policy, log: Logger): void {
  if (!policy.debug) return
  log.warn({}, 'fastify-error-boundary: debug is on, so callers see real messages and stacks')
}
