import { HttpException, Logger, type INestApplication } from '@nestjs/common'
import { ApplicationConfig, BaseExceptionFilter } from '@nestjs/core'
import errorPlugin, { type ErrorPluginOptions } from 'fastify-error-boundary'

const logger = new Logger('ErrorBoundary')

export async function useErrorBoundary(app: INestApplication, options?: ErrorPluginOptions) {
  const adapter = app.getHttpAdapter()
  // Nest's own copy of Fastify may have other types.
  const fastify = adapter.getInstance() as Parameters<typeof errorPlugin>[0]
  await fastify.register(errorPlugin, {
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
  })
  const { errorHandler } = fastify
  // Nest tries this filter last.
  const filters = app.get(ApplicationConfig).getGlobalFilters()
  filters.unshift({
    catch(error, host) {
      if (host.getType() !== 'http') return
      // A middleware has Node's response, with no `raw`.
      const [request, reply, next] = host.getArgs()
      const nest = new BaseExceptionFilter(adapter)
      // A microservice's client throws a plain object with a status and a message.
      const isNests =
        error instanceof Error ? error instanceof HttpException : nest.isHttpError(error)
      if (isNests || reply.sent || (reply.raw ?? reply).headersSent) nest.catch(error, host)
      else if (reply.raw) errorHandler(error, request, reply)
      // An empty value would tell `next` that all is well, and the route would run.
      else next(error || new Error(`A middleware threw ${JSON.stringify(error)}`))
    },
  })
}
