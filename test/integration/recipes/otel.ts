import { FastifyOtelInstrumentation } from '@fastify/otel'
import { isValidTraceId } from '@opentelemetry/api'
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
    // With no SDK registered, every trace id is zeros.
    if (traceId && isValidTraceId(traceId)) request.correlationId = traceId
    done()
  })
}
