import { DelayedError, UnrecoverableError, WaitingChildrenError, WaitingError } from 'bullmq'
import { RATE_LIMIT_ERROR, type Job, type Processor } from 'bullmq'
import type { Boundary } from 'fastify-error-boundary'

// Throwing one of these steers BullMQ.
const SIGNALS = [UnrecoverableError, DelayedError, WaitingError, WaitingChildrenError]
const steers = (error: Error) =>
  error.message === RATE_LIMIT_ERROR ||
  SIGNALS.some((type) => error.name === type.name || error instanceof type)

function waitAtLeast({ opts, attemptsMade }: Job, seconds: number): void {
  const own = typeof opts.backoff === 'object' ? opts.backoff : undefined
  // BullMQ doubles an exponential delay for each earlier attempt.
  const delay = (seconds * 1000) / (own?.type === 'exponential' ? 2 ** attemptsMade : 1)
  opts.backoff = { type: 'fixed', ...own, delay: Math.max(own?.delay ?? 0, delay) }
}

export function guarded<Data, Result, Name extends string>(
  boundary: Boundary,
  work: Processor<Data, Result, Name>,
  idempotent = true,
): Processor<Data, Result, Name> {
  // BullMQ passes the signal only to a function that declares it.
  return async (job, token, signal) => {
    try {
      return await work(job, token, signal)
    } catch (cause) {
      const error = Object(cause) as Error
      if (signal?.aborted || steers(error)) throw cause
      const options = { idempotent, correlationId: job.id }
      const outcome = await boundary.run(job.name, () => Promise.reject(cause), options)
      if (outcome.ok || job.attemptsMade + 1 >= (job.opts.attempts ?? 1)) throw cause
      if (!outcome.retryable)
        throw Object.assign(new UnrecoverableError(error.message), { cause, stack: error.stack })
      // One second is the delay of a failure that names none.
      if (outcome.retryAfter && outcome.retryAfter > 1) waitAtLeast(job, outcome.retryAfter)
      throw cause
    }
  }
}
