import { createRequire } from 'node:module'
import type { pino } from 'pino'
import type { Boundary, BoundaryOptions, Logger } from '../../types/boundary.js'
import type { Check } from '../values/check.js'
import { read } from '../values/read.js'
import { boundaryOver, detachedPlace, warnIfDebug } from './boundary.js'
import { checkOptions } from '../policy/options.js'
import { compilePolicy } from '../policy/policy.js'

const LOGGER: Check = [
  "a logger such as pino's, with the methods info, warn and error",
  (logger) => ['info', 'warn', 'error'].every((level) => typeof read(logger, level) === 'function'),
]

function defaultLogger(): Logger {
  // Required here and not imported, so that those who bring a logger never load it.
  const load = createRequire(import.meta.url)
  return (load('pino') as typeof pino)()
}

/**
 * A boundary for workers and scripts. It needs no Fastify.
 *
 * @example
 * const boundary = createBoundary({ errors })
 * const outcome = await boundary.run('send-receipt', () => send(order))
 */
export function createBoundary(options: BoundaryOptions = {}): Boundary {
  checkOptions(options, { logger: LOGGER })
  const policy = compilePolicy(options)
  const log = options.logger ?? defaultLogger()
  warnIfDebug(policy, log)
  return boundaryOver(policy, () => detachedPlace(log))
}
