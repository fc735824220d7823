import type { FastifyInstance, FastifyRequest } from 'fastify'
import errorPlugin, { type Report } from 'fastify-error-boundary'

// The requests whose line is yet to be written.
const open = new WeakMap<FastifyRequest, { failure?: Report }>()

export async function addAccessLog(app: FastifyInstance) {
  await app.register(errorPlugin, {
    logFailures(report) {
      const line = report.request && open.get(report.request)
      if (!line || line.failure || report.operation) return undefined
      line.failure = report
      return 'silent'
    },
  })
  app.addHook('onRequest', (request, reply, done) => {
    open.set(request, {})
    // Unlike onResponse, this also runs for a response that is broken off.
    reply.raw.once('close', () => {
      const { code, correlationId, logLevel, safeError: err } = open.get(request)?.failure ?? {}
      open.delete(request)
      const fields = { route: request.routeOptions.url, status: reply.statusCode }
      request.log[logLevel ?? 'info']({ ...fields, code, correlationId, err }, 'access')
    })
    done()
  })
}
