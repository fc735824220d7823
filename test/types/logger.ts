import { expectTypeOf } from 'expect-type'
import Fastify, { type FastifyLoggerOptions } from 'fastify'
import { pino, type LoggerOptions } from 'pino'
import { cleanErrors } from 'fastify-error-boundary'

declare const forFastify: FastifyLoggerOptions
declare const forPino: LoggerOptions
declare const withLevels: LoggerOptions<'audit'>

Fastify({ logger: cleanErrors() }).get('/', () => 1)
Fastify({ logger: cleanErrors(undefined, { secrets: [process.env.TOKEN] }) })
Fastify({ logger: cleanErrors(forFastify) })
Fastify({ logger: cleanErrors(forPino) })
Fastify({ loggerInstance: pino(cleanErrors({ level: 'info' })) })
Fastify({ http2: true, logger: cleanErrors({ file: 'app.log' }) })
const app = Fastify({
  logger: cleanErrors({
    level: 'info',
    transport: { target: 'pino-pretty' },
    redact: ['req.url'],
    serializers: { req: (request) => ({ url: request.url, route: request.routeOptions.url }) },
    formatters: { level: (label) => ({ level: label.toUpperCase() }) },
  }),
})
expectTypeOf(app.server).toEqualTypeOf(Fastify({ logger: true }).server)

pino(cleanErrors()).info('Started')
pino(cleanErrors(forPino), process.stderr)
pino(cleanErrors({ customLevels: { audit: 35 } })).audit('Signed in')
pino(cleanErrors(withLevels)).audit('Signed in')
pino(cleanErrors({ serializers: { err: (error: Error) => error.message } }))
pino(cleanErrors({ serializers: { err: pino.stdSerializers.errWithCause } }))
pino(
  cleanErrors({
    hooks: {
      logMethod(args, method) {
        method.apply(this, args)
      },
    },
  }),
)

// @ts-expect-error the level is a name
cleanErrors({ level: 30 })
// @ts-expect-error it takes options, not a switch
cleanErrors(true)
// @ts-expect-error only four of the plugin's options apply
cleanErrors({}, { statusMap: {} })
