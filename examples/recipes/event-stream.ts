import { Readable } from 'node:stream'
import type { FastifyInstance } from 'fastify'

export function addPrices(app: FastifyInstance, prices: () => AsyncIterable<number>) {
  app.get('/prices', (request, reply) => {
    async function* events() {
      try {
        for await (const price of prices()) yield `data: ${String(price)}\n\n`
      } catch (error) {
        yield `event: failure\ndata: ${JSON.stringify(request.boundary.report(error))}\n\n`
      }
    }
    return reply.type('text/event-stream').send(Readable.from(events()))
  })
}
