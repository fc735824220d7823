import type { FastifyBaseLogger } from 'fastify'
import { meantFor } from '../checks/misspelling.js'
import { warn } from '../log/warn.js'

// Fastify reads these from any plugin's options.
const REGISTER_OPTIONS = ['prefix', 'logLevel', 'logSerializers']

/**
 * The options that are meant for a plugin, misspelt ones included. Autoload and templates pass
 * their own to every plugin, so the rest get one warning.
 */
export function ownOptions(
  given: object,
  known: readonly string[],
  log: FastifyBaseLogger,
): object {
  const isOwn = (key: string): boolean => meantFor(key, known) !== undefined
  const others = Object.keys(given).filter((key) => !isOwn(key) && !REGISTER_OPTIONS.includes(key))
  if (others.length > 0) {
    warn(log, `these options are unknown and were ignored: ${others.join(', ')}`)
  }
  return Object.fromEntries(Object.entries(given).filter(([key]) => isOwn(key)))
}
