import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import type { HttpErrors } from '../../types/http-errors.js'
import { boundaryOver, detachedPlace } from '../boundary/boundary.js'
import type { AppError } from '../errors/app-error.js'
import { assert } from '../errors/assert.js'
import { STATUS_DEFINITIONS } from '../errors/definition.js'
import { create, factoriesOf, factoryName } from '../errors/factory.js'
import { createForStatus, createFromParts, httpErrors } from '../errors/http-errors.js'
import { addStack } from '../errors/stack.js'
import { warn } from '../log/warn.js'
import { errorCatalog } from '../policy/effective-codes.js'
import { decorateCorrelationId } from './correlation.js'
import { boundaryOf } from './request-boundary.js'
import { errorResponses } from './schemas.js'
import { SETUP, type Setup } from './setup.js'

/** Adds a decorator, unless the app has one of that name in this scope. */
function addUnlessTaken(fastify: FastifyInstance, name: string, add: () => void): void {
  try {
    add()
  } catch {
    // Only trying tells this scope's decorator from a parent's, which ours may stand in front of.
    warn(fastify.log, `the app's own ${name} is kept. Rename it to get ours`)
  }
}

/** Our factories in front of those that the app has, which may be a function or have methods. */
function mergeHttpErrors(fastify: FastifyInstance, ours: HttpErrors): HttpErrors {
  const theirs = Object(fastify.httpErrors) as object
  const replaced = Object.keys(ours).filter((name) => name in theirs)
  // Ours take the same arguments as @fastify/sensible's and as an outer scope's.
  if (replaced.length > 0 && !fastify.hasPlugin('@fastify/sensible') && !(SETUP in fastify)) {
    warn(
      fastify.log,
      `ours replace these members of the app's httpErrors, so rename any that differ: ${replaced.join(', ')}`,
    )
  }
  const base: unknown = typeof theirs === 'function' ? theirs.bind(undefined) : {}
  return Object.setPrototypeOf(Object.assign(base as object, theirs, ours), theirs) as HttpErrors
}

export function decorateInstance(fastify: FastifyInstance, setup: Setup): void {
  const { policy } = setup
  const factories: HttpErrors = { ...httpErrors, ...factoriesOf(policy.definitions) }
  if (fastify.hasDecorator('httpErrors')) fastify.httpErrors = mergeHttpErrors(fastify, factories)
  else fastify.decorate('httpErrors', factories)
  if (!fastify.hasDecorator('assert')) fastify.decorate('assert', assert)
  fastify.decorate(SETUP, setup)
  const decorators = {
    boundary: boundaryOver(policy, () => detachedPlace(fastify.log)),
    errorCatalog: () => errorCatalog(policy),
    errorResponses(this: FastifyInstance | undefined, ...codes: string[]) {
      return errorResponses(setup, codes, this?.hasPlugin ? this : fastify)
    },
  }
  for (const [name, value] of Object.entries<unknown>(decorators)) {
    addUnlessTaken(fastify, `fastify.${name}`, () => fastify.decorate(name, value))
  }
}

export function decorateRequest(fastify: FastifyInstance, setup: Setup): void {
  decorateCorrelationId(fastify)
  addUnlessTaken(fastify, 'request.boundary', () =>
    fastify.decorateRequest('boundary', {
      getter(this: FastifyRequest) {
        return boundaryOf(this, setup)
      },
    }),
  )
}

export function decorateReply(fastify: FastifyInstance): void {
  const add = (name: string, make: (...args: unknown[]) => AppError): void => {
    if (fastify.hasReplyDecorator(name)) return
    fastify.decorateReply(name, function sendError(this: FastifyReply, ...args: unknown[]) {
      const error = make(...args)
      addStack(error, sendError)
      return this.send(error)
    })
  }
  for (const definition of STATUS_DEFINITIONS) {
    add(factoryName(definition.code), (first, second) => create(definition, first, second))
  }
  add('getHttpError', createForStatus)
  add('createError', createFromParts)
}
