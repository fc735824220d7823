import { UnrecoverableError, type Job, type Processor } from 'bullmq'
import type { Boundary } from 'fastify-error-boundary'

// BullMQ is steered by throwing these. They are not failures, so they go round the boundary.
const SIGNALS = [
  'UnrecoverableError',
  'DelayedError',
  'RateLimitError',
  'WaitingError',
  'WaitingChildrenError',
]

function isSignal(error: unknown): error is Error {
  return (
    error instanceof Error &&
    (SIGNALS.includes(error.name) || error.message === 'bullmq:rateLimitExceeded')
  )
}

/** Makes the job's backoff, for the attempt that has just failed, at least this long. */
function waitAtLeast({ opts }: Job, seconds: number): void {
  const { backoff = 0 } = opts
  const own = typeof backoff === 'number' ? { type: 'fixed', delay: backoff } : backoff
  opts.backoff = { ...own, delay: Math.max(own.delay ?? 0, seconds * 1000) }
}

export function guarded(boundary: Boundary, work: Processor, isRepeatable?: boolean): Processor {
  return async (job: Job, ...rest): Promise<unknown> => {
    let signal: Error | undefined
    const attempt = async (): Promise<unknown> => {
      try {
        return await work(job, ...rest)
      } catch (error) {
        if (!isSignal(error)) throw error
        signal = error
        return undefined
      }
    }
    const idempotent = isRepeatable ?? (job.opts.attempts ?? 1) > 1
    const outcome = await boundary.run(job.name, attempt, { idempotent, correlationId: job.id })
    if (signal) throw signal
    if (outcome.ok) return outcome.value
    // One second is the delay of a failure that names none.
    if (outcome.retryAfter && outcome.retryAfter > 1) waitAtLeast(job, outcome.retryAfter)
    // BullMQ stores the message with the job, so it gets only the code.
    throw outcome.retryable
      ? new Error(outcome.error.code)
      : new UnrecoverableError(outcome.error.code)
  }
}
