import type { FastifyRequest } from 'fastify'
import type { Boundary } from '../../types/boundary.js'
import { boundaryOver } from '../boundary/boundary.js'
import { isObject } from '../values/read.js'
import { RequestPlace } from './request-place.js'
import type { Setup } from './setup.js'

const BOUNDARY = Symbol('boundary')
const LOGGED = Symbol('logged')
const LAST_PRIMITIVE = Symbol('last logged primitive')

type Request = FastifyRequest & {
  [BOUNDARY]?: Boundary | undefined
  /** Weak, since a WebSocket's request lives through any number of failures. */
  [LOGGED]?: WeakSet<object> | undefined
  [LAST_PRIMITIVE]?: [unknown]
}

/** Remembers that an error has had its line, so that it gets no second if it is thrown on. */
export function markLogged(request: Request, error: unknown): void {
  if (isObject(error)) (request[LOGGED] ??= new WeakSet()).add(error)
  else request[LAST_PRIMITIVE] = [error]
}

export function wasLogged(request: Request, error: unknown): boolean {
  return !!(isObject(error)
    ? request[LOGGED]?.has(error)
    : request[LAST_PRIMITIVE]?.includes(error))
}

/** `request.boundary`, made on first use. */
export function boundaryOf(request: Request, { policy }: Setup): Boundary {
  return (request[BOUNDARY] ??= boundaryOver(
    policy,
    () => new RequestPlace(request),
    (error) => {
      markLogged(request, error)
    },
  ))
}
