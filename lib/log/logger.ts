import { createRequire } from 'node:module'
import type { pino } from 'pino'
import type { Logger } from '../../types/boundary.js'
import type { LogLevel } from '../../types/errors.js'
import type { LoggedError } from './error.js'
import { toError } from './safe-error.js'

const SERIALIZERS = Symbol.for('pino.serializers')

/** The parts of pino's documented interface that another logger may lack. */
type MaybePino = Logger & {
  [SERIALIZERS]?: { err?: unknown }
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
  // Callers pass only a level that the logger has.
  const method = log[level] as Logger['info']
  let result = isEmpty.get(method)
  if (result === undefined) {
    result = /^function ?\w* ?\(\) ?\{\s*\}$/.test(String(method))
    isEmpty.set(method, result)
  }
  return result
}

/**
 * Writes a line, with `err` as the real `Error` that serializers and hooks expect. Pino's stock
 * serializer would fold its causes into one text and lose their codes, so for this one call the
 * logger has another. A child logger would do the same, at a third of the cost of a request.
 */
export function write(
  log: MaybePino,
  level: LogLevel,
  record: { err?: LoggedError },
  message: string,
): void {
  const { err } = record
  const error = err && toError(err)
  if (error) Object.assign(record, { err: error })
  const own = error && log[SERIALIZERS]
  const stock = own && loadPino().stdSerializers.err
  const isSwapped =
    stock &&
    own.err === stock &&
    Reflect.set(log, SERIALIZERS, { ...own, err: (it: Error) => (it === error ? err : stock(it)) })
  try {
    log[level]?.(record, message)
  } finally {
    if (isSwapped) log[SERIALIZERS] = own
  }
}
