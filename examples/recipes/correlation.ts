import { randomUUID } from 'node:crypto'
import Fastify, { type FastifyServerOptions } from 'fastify'
import errorPlugin from 'fastify-error-boundary'

export async function buildApp(options: FastifyServerOptions) {
  const app = Fastify({
    ...options,
    // Fastify puts this on each of the request's lines, as `reqId`.
    genReqId: ({ headers }) =>
      /^[\w.:=;/+|-]{1,256}$/.exec(String(headers['x-correlation-id'] ?? ''))?.[0] ?? randomUUID(),
  })
  await app.register(errorPlugin)
  app.addHook('onRequest', (request, reply, done) => {
    request.correlationId = request.id
    reply.header('x-correlation-id', request.id)
    done()
  })
  return app
}
