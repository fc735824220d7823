import { createRequire } from 'node:module'
import type { pino } from 'pino'
import type { Logger } from '../../types/boundary.js'
import type { LogLevel } from '../../types/errors.js'
import type { LoggedError } from './error.js'
import { isSafeError, toError, toLightError } from './safe-error.js'

const SERIALIZERS = Symbol.for('pino.serializers')

type Serializers = Record<string, unknown>

/** The parts of pino's documented interface that another logger may lack. */
type MaybePino = Logger & {
  [SERIALIZERS]?: Serializers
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

const replacements = new WeakMap<Serializers, Serializers>()

/** The same serializers, but that `err` lets our errors through. `undefined` unless it is pino's. */
function replacementFor(own: Serializers): Serializers | undefined {
  const stock = loadPino().stdSerializers.err
  if (own.err !== stock) return undefined
  if (!replacements.has(own)) {
    const err = (error: Error): object =>
      isSafeError(error) ? Object.assign({}, error) : stock(error)
    replacements.set(own, { ...own, err })
  }
  return replacements.get(own)
}

/**
 * Writes a line, with `err` as the `Error` that serializers and hooks expect. Pino's stock
 * serializer would fold its causes into one text and lose their codes, so for this one call the
 * logger has another. A child logger would do the same, at several times the cost of the line.
 */
export function write(
  log: MaybePino,
  level: LogLevel,
  record: { err?: LoggedError },
  message: string,
): void {
  const { err } = record
  const own = err && log[SERIALIZERS]
  const replacement = own && replacementFor(own)
  const isReplaced = replacement && Reflect.set(log, SERIALIZERS, replacement)
  if (err) (record as { err: object }).err = isReplaced ? toLightError(err) : toError(err)
  try {
    log[level]?.(record, message)
  } finally {
    if (isReplaced) log[SERIALIZERS] = own
  }
}
