import Fastify, { type FastifyRequest, type FastifyServerOptions } from 'fastify'
import errorPlugin, { cleanErrors, cleanLogs, serverOptions } from 'fastify-error-boundary'
import { database } from 'fastify-error-boundary/database'

/** The base class of the app's own errors. */
export class DomainError extends Error {}

// Early releases of Fastify 5 have no LogController.
const { LogController } = Fastify as { LogController?: new () => object }

type LoggerOptions = Extract<FastifyServerOptions['logger'], object>
type Fields = Record<string, unknown>

// Fastify logs these fields of a request, but does not export its serializer.
function usual({ method, url, headers, host, ip, socket }: Partial<FastifyRequest>): Fields {
  const version = headers?.['accept-version']
  return { method, url, version, host, remoteAddress: ip, remotePort: socket?.remotePort }
}

function withoutQuery(fields: Fields): Fields {
  const { url } = Object(fields) as Fields
  return typeof url === 'string' ? { ...fields, url: url.replace(/[?#].*/, '?[Redacted]') } : fields
}

export async function buildApp(loggerOptions: LoggerOptions = {}) {
  const ownErrors = [DomainError]
  const logs: object = LogController ? { logController: cleanLogs(new LogController()) } : {}
  const own = loggerOptions.serializers?.req ?? usual
  const req = (request: FastifyRequest) => withoutQuery(own(request))
  const serializers = { ...loggerOptions.serializers, req }
  const logger = cleanErrors({ ...loggerOptions, serializers }, { ownErrors })
  const app = Fastify({ ...serverOptions, ...logs, logger })
  await app.register(errorPlugin, { ownErrors, translators: [database] })
  return app
}
