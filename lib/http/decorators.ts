import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import type { HttpErrors } from '../../types/http-errors.js'
import { boundaryOver, detachedPlace } from '../boundary/boundary.js'
import { errorCatalog } from '../policy/effective-codes.js'
import type { AppError } from '../errors/app-error.js'
import { assert } from '../errors/assert.js'
import { STATUS_DEFINITIONS } from '../errors/definition.js'
import { create, factoriesOf, factoryName } from '../errors/factory.js'
import { createForStatus, createFromParts, httpErrors } from '../errors/http-errors.js'
import { addStack } from '../errors/stack.js'
import { correlationIdOf, setCorrelationId } from './correlation.js'
import { boundaryOf } from './request-boundary.js'
import { errorResponses } from './schemas.js'
import { SETUP, type Setup } from './setup.js'

export function decorateInstance(fastify: FastifyInstance, setup: Setup): void {
  const { policy } = setup
  fastify.decorate(
    'boundary',
    boundaryOver(policy, () => detachedPlace(fastify.log)),
  )
  fastify.decorate(SETUP, setup)
  fastify.decorate('errorCatalog', () => errorCatalog(policy))
  // These two have types that are worked out from the catalog at compile time.
  const responses = (...codes: string[]): object => errorResponses(setup, codes)
  fastify.decorate('errorResponses', responses as FastifyInstance['errorResponses'])
  const factories: HttpErrors = { ...httpErrors, ...factoriesOf(policy.definitions) }

  // @fastify/sensible may have come first. Ours is a superset of its `httpErrors`.
  if (fastify.hasDecorator('httpErrors')) fastify.httpErrors = factories
  else fastify.decorate('httpErrors', factories)
  if (!fastify.hasDecorator('assert')) fastify.decorate('assert', assert)
}

export function decorateRequest(fastify: FastifyInstance, setup: Setup): void {
  fastify.decorateRequest('correlationId', {
    getter(this: FastifyRequest) {
      return correlationIdOf(this, setup.correlationHeader)
    },
    setter(this: FastifyRequest, id: unknown) {
      setCorrelationId(this, id)
    },
  })
  fastify.decorateRequest('boundary', {
    getter(this: FastifyRequest) {
      return boundaryOf(this, setup)
    },
  })
}

export function decorateReply(fastify: FastifyInstance): void {
  const add = (name: string, make: (args: unknown[]) => AppError): void => {
    if (fastify.hasReplyDecorator(name)) return
    fastify.decorateReply(name, function sendError(this: FastifyReply, ...args: unknown[]) {
      const error = make(args)
      addStack(error, sendError)
      return this.send(error)
    })
  }
  for (const definition of STATUS_DEFINITIONS) {
    add(factoryName(definition.code), ([first, second]) => create(definition, first, second))
  }
  add('getHttpError', ([status, message]) => createForStatus(status, message))
  add('createError', createFromParts)
}
