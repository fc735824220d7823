import Fastify, { type FastifyInstance, type FastifyServerOptions } from 'fastify'
import errorPlugin, { serverOptions } from 'fastify-error-boundary'
import { catalogPage } from 'fastify-error-boundary/contract'
import { errors } from './errors.js'
import type { Partners } from './partners.js'
import { findOrder, invoiceFor, payOrder } from './service.js'

interface ById {
  Params: { id: string }
}

export async function buildApp(
  partners: Partners,
  options: FastifyServerOptions = {},
): Promise<FastifyInstance> {
  const app = Fastify({ ...serverOptions, ...options })
  await app.register(errorPlugin, { errors })
  await app.register(catalogPage)

  app.get<ById>('/orders/:id', async (request) => {
    const order = findOrder(request.params.id)
    const related = await request.boundary.degrade(
      'related',
      () => partners.recommend(order.id),
      [],
    )
    return { ...order, related }
  })

  const response = app.errorResponses('ORDER_NOT_FOUND', 'INSUFFICIENT_BALANCE', 'LEDGER_BUSY')
  app.post<ById>('/orders/:id/pay', { schema: { response } }, (request) =>
    payOrder(request.params.id, partners),
  )

  app.get<ById>('/orders/:id/invoice', (request) => invoiceFor(request.params.id))

  return app
}
