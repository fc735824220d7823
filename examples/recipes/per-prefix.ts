import type { FastifyInstance } from 'fastify'
import errorPlugin, { httpErrors } from 'fastify-error-boundary'

async function v2(scope: FastifyInstance) {
  await scope.register(errorPlugin, { format: 'problem' })
  scope.get('/order', () => httpErrors.gone())
}

export async function addVersions(app: FastifyInstance) {
  await app.register(errorPlugin, { format: 'envelope' })
  app.get('/v1/order', () => httpErrors.gone())
  await app.register(v2, { prefix: '/v2' })
}
