import type { FastifyRequest } from 'fastify'
import type { Boundary } from '../../types/boundary.js'
import { boundaryOver } from '../boundary/boundary.js'
import { RequestPlace } from './request-place.js'
import type { Setup } from './setup.js'

const STATE = Symbol('boundary')

type Request = FastifyRequest & { [STATE]?: { boundary: Boundary; logged: Set<unknown> } }

/** `request.boundary`, made on first use. */
export function boundaryOf(request: Request, setup: Setup): Boundary {
  if (!request[STATE]) {
    const logged = new Set<unknown>()
    const where = (): RequestPlace => new RequestPlace(setup, request)
    const boundary = boundaryOver(setup.policy, where, (error) => logged.add(error))
    request[STATE] = { boundary, logged }
  }
  return request[STATE].boundary
}

/** Whether `request.boundary` gave this error its line before it was thrown on. */
export function wasLogged(request: Request, error: unknown): boolean {
  return request[STATE]?.logged.has(error) ?? false
}
