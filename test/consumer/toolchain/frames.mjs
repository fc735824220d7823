import assert from 'node:assert/strict'
import { AppError, defineErrors, httpErrors } from 'fastify-error-boundary'

const errors = defineErrors({ BUSY: { statusCode: 503, message: 'Busy.' } })
const made = [
  httpErrors.notFound(),
  httpErrors.createError(502),
  httpErrors.getHttpError(500),
  errors.busy(),
  new AppError('OTHER'),
]
for (const { stack } of made) assert.match(stack.split('\n')[1] ?? 'no frame', /frames\.mjs/)
