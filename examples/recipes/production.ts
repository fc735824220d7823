import Fastify, { LogController, type FastifyServerOptions } from 'fastify'
import errorPlugin, { cleanLogs, serverOptions } from 'fastify-error-boundary'
import { database } from 'fastify-error-boundary/database'

/** The base class of the app's own errors. With none, pass `ownErrors: []`. */
export class DomainError extends Error {}

export async function buildApp(logger: FastifyServerOptions['logger'] = true) {
  const app = Fastify({ ...serverOptions, logger, logController: cleanLogs(new LogController()) })
  await app.register(errorPlugin, { ownErrors: [DomainError], translators: [database] })
  return app
}
