import { Type } from '@sinclair/typebox'
import { defineErrors } from 'fastify-error-boundary'

export const errors = defineErrors({
  ORDER_NOT_FOUND: { statusCode: 404, message: 'We could not find that order.' },
  INSUFFICIENT_BALANCE: {
    statusCode: 402,
    message: 'Not enough funds.',
    description: 'Top up by the missing amount, then pay again.',
    details: Type.Object({ missing: Type.Number({ examples: [20] }) }),
  },
  LEDGER_BUSY: {
    statusCode: 503,
    message: 'Try again shortly.',
    description: 'The ledger is closing the day. Nothing was charged.',
    retryable: true,
    retryAfter: 5,
  },
})

declare module 'fastify-error-boundary' {
  interface Register {
    errors: typeof errors
  }
}
