import type { Logger } from '../../types/boundary.js'
import type { LogLevel } from '../../types/errors.js'
import type { LoggedError } from './error.js'
import { isSafeError, toError, toLightError } from './safe-error.js'
import { isStock } from './serializer.js'

export const SERIALIZERS = Symbol.for('pino.serializers')

type Serializers = Record<string, unknown>

/** The parts of pino's documented interface that another logger may lack. */
type MaybePino = Logger & {
  [SERIALIZERS]?: Serializers
  isLevelEnabled?(level: string): boolean
}

const emptiness = new WeakMap<object, boolean>()

/** Where Fastify was given no logger, it has a stand-in with empty methods. */
function isEmpty(method: Logger['info']): boolean {
  let result = emptiness.get(method)
  if (result === undefined) {
    result = /^function ?\w* ?\(\) ?\{\s*\}$/.test(String(method))
    emptiness.set(method, result)
  }
  return result
}

/** Whether a line at this level would go nowhere. */
export function isOff(log: MaybePino, level: LogLevel): boolean {
  // Callers pass only a level that the logger has.
  return log.isLevelEnabled ? !log.isLevelEnabled(level) : isEmpty(log[level] as Logger['info'])
}

/** A logger that the app set to `silent` is still a logger. */
export const isNoLogger = (log: MaybePino): boolean => !log.isLevelEnabled && isEmpty(log.error)

const replacements = new WeakMap<Serializers, Serializers | undefined>()

/** The same serializers, but that `err` lets our errors through. `undefined` unless it is pino's. */
function replacementFor(own: Serializers): Serializers | undefined {
  if (!replacements.has(own)) {
    const stock = isStock(own.err) && own.err
    const err =
      stock && ((error: unknown) => (isSafeError(error) ? Object.assign({}, error) : stock(error)))
    replacements.set(own, err ? { ...own, err } : undefined)
  }
  return replacements.get(own)
}

/**
 * Gives a logger other serializers during `work`, under a symbol that pino documents only for
 * reading. A child logger would do the same, at several times the cost of a line.
 */
export function withSerializers(
  log: object,
  others: object,
  work: (isReplaced: boolean) => void,
): void {
  const own: unknown = Reflect.get(log, SERIALIZERS)
  const isReplaced = Reflect.set(log, SERIALIZERS, others)
  try {
    work(isReplaced)
  } finally {
    if (isReplaced) Reflect.set(log, SERIALIZERS, own)
  }
}

/**
 * Writes a line, with `err` as the `Error` that serializers and hooks expect. Pino's stock
 * serializer would fold its causes into one text and lose their codes, so it is replaced.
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
  const send = (isReplaced: boolean): void => {
    if (err) (record as { err: object }).err = isReplaced ? toLightError(err) : toError(err)
    log[level]?.(record, message)
  }
  if (replacement) withSerializers(log, replacement, send)
  else send(false)
}
