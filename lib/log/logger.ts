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
  // The level was chosen among those that the logger has.
  const method = log[level] as Logger['info']
  let result = isEmpty.get(method)
  if (result === undefined) {
    result = /^function ?\w* ?\(\) ?\{\s*\}$/.test(String(method))
    isEmpty.set(method, result)
  }
  return result
}

/**
 * Whether `err` has to go round pino's stock serializer, which folds causes into one text, loses
 * their codes and makes up an empty stack.
 */
function wouldBeFolded({ cause, aggregateErrors, stack }: LoggedError, log: MaybePino): boolean {
  if (!cause && !aggregateErrors && stack !== undefined) return false
  const serializer = log[SERIALIZERS]?.err
  return serializer !== undefined && serializer === loadPino().stdSerializers.err
}

/** Writes a line. A serializer gets `err` as the real `Error` that it expects. */
export function write(
  log: MaybePino,
  level: LogLevel,
  record: { err?: LoggedError },
  message: string,
): void {
  const { err } = record
  // A child logger is costly, so it is made only at need.
  const target = err && wouldBeFolded(err, log) ? log.child?.({}, AS_IT_IS) : undefined
  if (err && !target) Object.assign(record, { err: toError(err) })
  ;(target ?? log)[level]?.(record, message)
}
