import { cleanErrors } from 'fastify-error-boundary'
import { LoggerModule } from 'nestjs-pino'
import pino8 from 'pino-8'
import { pino as pino9, type LoggerOptions } from 'pino-9'

declare const options: LoggerOptions

pino8.default(cleanErrors({ level: 'info' }))
pino9(cleanErrors())
pino9(cleanErrors(options))
LoggerModule.forRoot({ pinoHttp: cleanErrors({ level: 'info', autoLogging: false }) })
