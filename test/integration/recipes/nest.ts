import { HttpException, Logger } from '@nestjs/common'
import { ApplicationConfig } from '@nestjs/core'
import type { NestFastifyApplication } from '@nestjs/platform-fastify'
import errorPlugin, { type ErrorPluginOptions, type Format } from 'fastify-error-boundary'

const logger = new Logger('ErrorBoundary')

/** Call it before `app.listen()`. */
export async function useErrorBoundary(app: NestFastifyApplication, options?: ErrorPluginOptions) {
  await app.register(errorPlugin, {
    // Nest sets its own not-found handler, whose exception comes to us like any other.
    notFound: false,
    // Nest masks an SDK's status, and with this so do we.
    ownErrors: [],
    // Nest's adapter gives Fastify no logger. If you give it one, leave this out.
    onReport(error, { statusCode, correlationId, safeError }) {
      if (statusCode < 500 && error instanceof HttpException) return
      logger[statusCode < 500 ? 'warn' : 'error'](Object.assign(safeError, { correlationId }))
    },
    ...options,
  })
  // Nest tries its filters from the last to the first, so yours come before this one.
  const filters = app.get(ApplicationConfig).getGlobalFilters()
  filters.unshift({
    catch(error: unknown) {
      throw error
    },
  })
}

export const nestBody: Format = {
  body({ statusCode, message }, _request, thrown) {
    if (!(thrown instanceof HttpException) || thrown.getStatus() !== statusCode)
      return { statusCode, message }
    const body = thrown.getResponse()
    const { errorCode } = thrown
    return typeof body === 'string' ? { statusCode, message: body, errorCode } : body
  },
}
