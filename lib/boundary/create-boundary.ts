import type { Boundary, BoundaryOptions } from '../../types/boundary.js'
import type { Check } from '../checks/check.js'
import { loadPino } from '../log/serializer.js'
import { checkOptions } from '../policy/options.js'
import { compilePolicy } from '../policy/policy.js'
import { read } from '../values/read.js'
import { boundaryOver, detachedPlace, warnIfDebug } from './boundary.js'

const LOGGER: Check = [
  "a logger such as pino's, with the methods info, warn and error",
  (logger) => ['info', 'warn', 'error'].every((level) => typeof read(logger, level) === 'function'),
]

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
  const log = options.logger ?? loadPino()()
  warnIfDebug(policy, log)
  return boundaryOver(policy, () => detachedPlace(log))
}
