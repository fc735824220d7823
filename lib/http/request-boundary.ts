import type { FastifyRequest } from 'fastify'
import type { Boundary } from '../../types/boundary.js'
import { boundaryOver } from '../boundary/boundary.js'
import { isObject } from '../values/read.js'
import { RequestPlace } from './request-place.js'
import type { Setup } from './setup.js'

const STATE = Symbol('boundary')

interface State {
  boundary: Boundary
  /** Weak, since a WebSocket's request lives through any number of failures. */
  logged: WeakSet<object>
  /** The last value that was logged and that is not an object. */
  primitive?: [unknown]
}

type Request = FastifyRequest & { [STATE]?: State }

/** `request.boundary`, made on first use. */
export function boundaryOf(request: Request, setup: Setup): Boundary {
  if (!request[STATE]) {
    const where = (): RequestPlace => new RequestPlace(setup, request)
    const boundary = boundaryOver(setup.policy, where, (error) => {
      if (isObject(error)) state.logged.add(error)
      else state.primitive = [error]
    })
    const state: State = { boundary, logged: new WeakSet() }
    request[STATE] = state
  }
  return request[STATE].boundary
}

/** Whether `request.boundary` gave this error its line before it was thrown on. */
export function wasLogged(request: Request, error: unknown): boolean {
  const state = request[STATE]
  return (isObject(error) ? state?.logged.has(error) : state?.primitive?.includes(error)) ?? false
}
