import { Type } from '@sinclair/typebox'
import { defineErrors } from '../../index.js'

export const errors = defineErrors({
  RESOURCE_NOT_FOUND: { statusCode: 404, message: 'We could not find that.' },
  INSUFFICIENT_BALANCE: {
    statusCode: 402,
    message: 'Not enough funds.',
    description: 'Top up first.',
    details: Type.Object({ missing: Type.Number() }),
  },
  LEDGER_BUSY: { statusCode: 503, message: 'Try again shortly.', retryable: true, retryAfter: 5 },
})
