import Fastify, { type FastifyLoggerOptions } from 'fastify'
import errorPlugin, { cleanErrors, cleanLogs, serverOptions } from 'fastify-error-boundary'
import { database } from 'fastify-error-boundary/database'

/** The base class of the app's own errors. */
export class DomainError extends Error {}

// Early releases of Fastify 5 have no LogController.
const { LogController } = Fastify as { LogController?: new () => object }
const censor = (url: unknown) => String(url).replace(/[?#].*/, '?[Redacted]')

export async function buildApp(loggerOptions: FastifyLoggerOptions = {}) {
  const ownErrors = [DomainError]
  const logs: object = LogController ? { logController: cleanLogs(new LogController()) } : {}
  const redact = { paths: ['req.url'], censor }
  const logger = cleanErrors({ redact, ...loggerOptions }, { ownErrors })
  const app = Fastify({ ...serverOptions, ...logs, logger })
  await app.register(errorPlugin, { ownErrors, translators: [database] })
  return app
}
