import type { Boundary } from 'fastify-error-boundary'

export interface Delivery {
  id: string
  attempt: number
  ack(): void
  requeue(delaySeconds: number): void
  deadLetter(code: string): void
}

export async function consume(boundary: Boundary, job: Delivery, work: () => unknown) {
  const outcome = await boundary.run('consume', work, { idempotent: true, correlationId: job.id })
  if (outcome.ok) job.ack()
  else if (outcome.retryable && job.attempt < 5) job.requeue(outcome.retryAfter ?? 1)
  else job.deadLetter(outcome.error.code)
}
