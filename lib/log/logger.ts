import { createRequire } from 'node:module'
import type { pino } from 'pino'
import type { Logger } from '../../types/boundary.js'
import type { LogLevel } from '../../types/errors.js'
import { toError, type LoggedError } from './error.js'

const SERIALIZERS = Symbol.for('pino.serializers')
const AS_IT_IS = { serializers: { err: (err: unknown) => err } }

/** The parts of pino's documented interface that another logger may lack. */
type MaybePino = Logger & {
  [SERIALIZERS]?: { err?: unknown }
  child?(bindings: object, options: object): Logger
  isLevelEnabled?(level: string): boolean
}

let loaded: typeof pino | undefined

/** Loaded at need, so that those who bring another logger never pay for it. */
export function loadPino(): typeof pino {
  return (loaded ??= createRequire(import.meta.url)('pino') as typeof pino)
}

const isEmpty = new WeakMap<object, boolean>()

/** Whether a line at this level would go nowhere. Fastify's null logger has empty methods. */
export function isOff(log: MaybePino, level: LogLevel): boolean {
  if (log.isLevelEnabled) return !log.isLevelEnabled(level)
  const method = log[level] ?? log.info
  let result = isEmpty.get(method)
  if (result === undefined) {
    result = /^function ?\w* ?\(\) ?\{\s*\}$/.test(String(method))
    isEmpty.set(method, result)
  }
  return result
}

/**
 * Writes a line. Pino's stock `err` serializer would fold the causes into one text and lose their
 * codes, so a child logger goes round it. Any other gets the real `Error` that it expects.
 */
export function write(
  log: MaybePino,
  level: LogLevel,
  record: { err?: LoggedError | Error },
  message: string,
): void {
  let target: Logger = log
  if (record.err) {
    const serializer = log[SERIALIZERS]?.err
    if (serializer && log.child && serializer === loadPino().stdSerializers.err) {
      target = log.child({}, AS_IT_IS)
    } else record.err = toError(record.err as LoggedError)
  }
  target[level]?.(record, message)
}
