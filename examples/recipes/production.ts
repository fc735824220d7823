import Fastify, { type FastifyServerOptions } from 'fastify'
import errorPlugin, { cleanErrors, cleanLogs, serverOptions } from 'fastify-error-boundary'
import { database } from 'fastify-error-boundary/database'

/** The base class of the app's own errors. */
export class DomainError extends Error {}

// Early releases of Fastify 5 have no LogController.
const { LogController } = Fastify as { LogController?: new () => object }

type LoggerOptions = Extract<FastifyServerOptions['logger'], object>
const URL_PATHS = ['req,url', 'req,*', '*,url', '*,*', 'req', '*']

/** The app's `redact` with the query added. Pino has only one censor for all paths. */
function withQuery(redact: LoggerOptions['redact'] = []) {
  const {
    paths,
    remove,
    censor = '[Redacted]',
  } = Array.isArray(redact) ? { paths: redact } : redact
  const hasUrl = paths.some((path) => URL_PATHS.includes(String(path.match(/[\w*-]+/g))))
  return {
    paths: hasUrl ? paths : [...paths, 'req.url'],
    censor(value: unknown, path: string[]) {
      // For a path that starts with a wildcard, pino gives a symbol in place of the first key.
      const [first, ...rest] = path
      const isUrl = (first === 'req' || typeof first === 'symbol') && rest.join() === 'url'
      const isCut = isUrl && (typeof value === 'string' || value instanceof URL)
      const shown = isCut ? String(value).replace(/[?#].*/, '?[Redacted]') : value
      if (isUrl && !hasUrl) return shown
      return remove ? undefined : typeof censor === 'function' ? censor(shown, path) : censor
    },
  }
}

export async function buildApp(loggerOptions: LoggerOptions = {}) {
  const ownErrors = [DomainError]
  const logs: object = LogController ? { logController: cleanLogs(new LogController()) } : {}
  const redact = withQuery(loggerOptions.redact)
  const logger = cleanErrors({ ...loggerOptions, redact }, { ownErrors })
  const app = Fastify({ ...serverOptions, ...logs, logger })
  await app.register(errorPlugin, { ownErrors, translators: [database] })
  return app
}
