import type { FastifyServerOptions } from 'fastify'
import type { PolicyOptions } from './boundary.js'

/** The plugin's options that say what is logged of an error. */
export type CleanErrorsOptions = Pick<
  PolicyOptions,
  'redact' | 'secrets' | 'logFields' | 'ownErrors'
>

/** What Fastify's `logger` takes, which is pino's options and a few more. */
export type LoggerOptions = Exclude<FastifyServerOptions['logger'], boolean | undefined>

/** The options of any version of pino, with any custom levels. */
export type AnyLoggerOptions = object & { level?: string | undefined }
