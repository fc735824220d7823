// Compiled with `declaration`, so each type that is inferred here has to have a name.
import Fastify from 'fastify'
import * as root from 'fastify-error-boundary'
import {
  adapter,
  AppError,
  createBoundary,
  defineErrors,
  httpErrors,
  isAppError,
} from 'fastify-error-boundary'
import { readError, readRetryHint, withRetries } from 'fastify-error-boundary/client'
import { breakingChanges, deprecated } from 'fastify-error-boundary/contract'
import { database } from 'fastify-error-boundary/database'
import { postgres } from 'fastify-error-boundary/postgres'

export const library = defineErrors({
  POOR: {
    statusCode: 402,
    message: 'm',
    details: { type: 'object', required: ['n'], properties: { n: { type: 'number' } } },
  },
})
export const own = defineErrors({ BUSY: { statusCode: 503, message: 'm' } })

declare module 'fastify-error-boundary' {
  interface Register {
    library: typeof library
  }
}
declare module 'fastify-error-boundary' {
  interface Register {
    errors: typeof own
  }
}

const app = Fastify().register(root.errorPlugin, {
  errors: [library, own],
  translators: [database, postgres],
})
export const { notFound, validationError, createError } = httpErrors
export const { assert, boundary, httpErrors: factories } = app
export const values = {
  httpErrors,
  adapter,
  isAppError,
  readError,
  serverOptions: root.serverOptions,
}
export const made = [
  new AppError('X'),
  factories.poor({ details: { n: 1 } }),
  factories.busy(),
] as const
export const responses = app.errorResponses('POOR', 'BUSY', 'VALIDATION_ERROR')
export const [entry] = app.errorCatalog().errors
export const outcome = createBoundary().run('job', () => 1)
export const report = boundary.report(null)
export const client = [
  readRetryHint({}),
  withRetries(fetch),
  readError<typeof own>(new Response()),
] as const
export const contract = [breakingChanges(1, 2), deprecated({ since: new Date() })] as const
// @ts-expect-error the details are typed
factories.poor({ details: { n: '1' } })
