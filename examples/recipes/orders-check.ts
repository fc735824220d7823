import assert from 'node:assert/strict'
import { test } from 'node:test'
import Fastify from 'fastify'
import errorPlugin, { httpErrors, type PublicError } from 'fastify-error-boundary'

await test('a missing order is a 404, and nothing else failed', async () => {
  const thrown: unknown[] = []
  const app = Fastify()
  await app.register(errorPlugin, { onReport: (error) => thrown.push(error) })
  app.get('/orders/:id', () => {
    throw httpErrors.notFound('No such order.')
  })

  const response = await app.inject({ url: '/orders/7', headers: { 'x-correlation-id': 'test' } })

  assert.deepEqual(response.json<PublicError>(), {
    statusCode: 404,
    code: 'NOT_FOUND',
    error: 'Not Found',
    message: 'No such order.',
    retryable: false,
    correlationId: 'test',
  })
  assert.equal(thrown.length, 1)
})
