import type { FastifyRequest } from 'fastify'
import { Cleaner } from '../log/cleaner.js'
import { describeError, toError } from '../log/error.js'
import { readChain } from '../recognise/chain.js'
import { check } from '../checks/check.js'
import { Notes } from '../values/notes.js'
import { read } from '../values/read.js'
import { setupOf } from './setup.js'

/** Each takes an error and a request first, and logs the error as it is. */
const METHODS = [
  'defaultErrorLog',
  'headStreamError',
  'onRequestAbortError',
  'promiseRejectedAfterSent',
  'replyAlreadySent',
  'requestCompleted',
  'serializerError',
  'streamError',
  'trailerError',
  'writeHeadError',
]

function cleaned(error: unknown, request: FastifyRequest): Error {
  const notes = new Notes()
  const cleaner = new Cleaner(setupOf(request.server).policy, notes, request)
  return toError(describeError(readChain(error, {}, notes)[0], true, cleaner))
}

/**
 * Makes a `LogController` clean the errors that Fastify logs itself, such as a stream's that failed
 * halfway. It returns the same controller, with its settings and overrides.
 *
 * @example
 * const fastify = Fastify({ logger: true, logController: cleanLogs(new LogController()) })
 */
export function cleanLogs<Controller extends object>(controller: Controller): Controller {
  check('the argument of cleanLogs', controller, [
    "an instance of Fastify's LogController",
    (value) => typeof read(value, 'requestCompleted') === 'function',
  ])
  for (const name of METHODS) {
    const original = read(controller, name)
    if (typeof original !== 'function') continue
    Reflect.set(controller, name, (error: unknown, request: FastifyRequest, ...rest: unknown[]) => {
      original.call(controller, error && cleaned(error, request), request, ...rest)
    })
  }
  return controller
}
