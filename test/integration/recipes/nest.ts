import { HttpException, Logger } from '@nestjs/common'
import type { NestFastifyApplication } from '@nestjs/platform-fastify'
import errorPlugin from 'fastify-error-boundary'

const logger = new Logger('ErrorBoundary')

/** Call it before `app.listen()`. */
export async function useErrorBoundary(app: NestFastifyApplication) {
  await app.register(errorPlugin, {
    // Nest sets its own not-found handler, whose exception comes to us like any other.
    notFound: false,
    // Nest's adapter gives Fastify no logger. If you give it one, leave this out.
    onReport(error, { statusCode, correlationId, safeError }) {
      if (statusCode < 500 && error instanceof HttpException) return
      logger[statusCode < 500 ? 'warn' : 'error'](Object.assign(safeError, { correlationId }))
    },
  })
  app.useGlobalFilters({
    catch(error: unknown) {
      throw error
    },
  })
}
