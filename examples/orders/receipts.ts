import type { Boundary } from 'fastify-error-boundary'
import type { Partners } from './partners.js'

/** A background job. The same catalog and policy say whether it is worth another try. */
export async function sendReceipt(
  boundary: Boundary,
  partners: Partners,
  orderId: string,
): Promise<string> {
  const outcome = await boundary.run('send-receipt', () => partners.mailReceipt(orderId), {
    idempotent: true,
    context: { orderId },
  })
  if (outcome.ok) return 'done'
  return outcome.retryable ? `requeue in ${String(outcome.retryAfter)} s` : 'dead letter'
}
