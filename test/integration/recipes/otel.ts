import { FastifyOtelInstrumentation } from '@fastify/otel'
import type { FastifyInstance } from 'fastify'
import errorPlugin from 'fastify-error-boundary'

export async function addTracing(app: FastifyInstance) {
  await app.register(new FastifyOtelInstrumentation({ recordExceptions: false }).plugin())
  await app.register(errorPlugin, {
    onReport(_error, { request, code, statusCode, safeError }) {
      const span = request?.opentelemetry().span
      span?.setAttribute('error.type', code)
      if (statusCode >= 500) span?.recordException(safeError)
    },
  })
  app.addHook('onRequest', (request, _reply, done) => {
    const traceId = request.opentelemetry().span?.spanContext().traceId
    if (traceId) request.correlationId = traceId
    done()
  })
}
