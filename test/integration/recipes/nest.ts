import { HttpException, Logger, type INestApplication } from '@nestjs/common'
import { ApplicationConfig, BaseExceptionFilter } from '@nestjs/core'
import { FastifyAdapter } from '@nestjs/platform-fastify'
import errorPlugin, { type ErrorPluginOptions } from 'fastify-error-boundary'

// Nest's own copy of Fastify may have other types.
type Fastify = Parameters<typeof errorPlugin>[0]

const logger = new Logger('ErrorBoundary')

export async function useErrorBoundary(app: INestApplication, options?: ErrorPluginOptions) {
  const settings: ErrorPluginOptions = {
    notFound: false,
    ownErrors: [],
    logFailures: false,
    ...options,
    onReport(error, report) {
      const { statusCode, correlationId, notes, safeError } = report
      logger[statusCode < 500 ? 'warn' : 'error'](
        Object.assign(safeError, { correlationId, notes }),
      )
      return options?.onReport?.(error, report)
    },
  }
  const adapter = app.getHttpAdapter()
  const fastify = adapter.getInstance() as Fastify
  await fastify.register(errorPlugin, settings)
  const { errorHandler } = fastify

  // A middleware has only Node's request and response. An app with no routes answers for it.
  const failures = new WeakMap<object, unknown>()
  const spare = new FastifyAdapter().getInstance<Fastify>()
  await spare.register(errorPlugin, settings)
  spare.addHook('onRequest', (request, reply) => {
    request.raw.url = request.originalUrl
    const { id, log, query } = request.raw as Partial<typeof request>
    const params = fastify.findRoute({ method: request.method, url: request.url })?.params
    Object.assign(request, { id, log, query, params })
    spare.errorHandler(failures.get(request.raw), request, reply)
  })
  await spare.ready()

  // Nest tries this filter last.
  const filters = app.get(ApplicationConfig).getGlobalFilters()
  filters.unshift({
    catch(error, host) {
      if (host.getType() !== 'http') return
      const [request, reply] = host.getArgs()
      const nest = new BaseExceptionFilter(adapter)
      // A microservice's client throws a plain object with a status and a message.
      const isNests =
        error instanceof Error
          ? error instanceof HttpException
          : nest.isHttpError(error) && error.statusCode < 500
      if (isNests || reply.sent || (reply.raw ?? reply).headersSent) nest.catch(error, host)
      else if (reply.raw) errorHandler(error, request, reply)
      else {
        failures.set(request, error)
        // With other options, its router might refuse the URL.
        spare.routing(Object.assign(request, { url: '/' }), reply)
      }
    },
  })
}
