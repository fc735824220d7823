import type { Logger } from '../../types/boundary.js'
import { isOff } from './logger.js'

/** Tells the developer of a mistake in the set-up: in the log, or else as a process warning. */
export function warn(log: Logger, problem: string): void {
  const message = `fastify-error-boundary: ${problem}`
  if (isOff(log, 'warn')) process.emitWarning(message)
  else log.warn({}, message)
}
