import type { FastifyReply, FastifyRequest } from 'fastify'
import { settle } from '../boundary/settle.js'
import { check } from '../checks/check.js'
import { logFailure, type FastifyLine } from '../log/log.js'
import { describeAlone } from '../log/record.js'
import { describeFailure } from '../log/report.js'
import { toError } from '../log/safe-error.js'
import { readChain } from '../recognise/chain.js'
import { Cleaner } from '../redact/cleaner.js'
import { Notes } from '../values/notes.js'
import { codeOf, isObject, read } from '../values/read.js'
import { breakOff, isAnswered } from './handler.js'
import { markLogged, wasLogged } from './request-boundary.js'
import { RequestPlace } from './request-place.js'
import { setupOf } from './setup.js'

// Each takes an error, a request and a reply, and logs the error as it is. The first three are
// told of the app's failures after the reply has begun, which no error handler hears of.
const LATE_FAILURES = ['promiseRejectedAfterSent', 'streamError', 'requestCompleted']
const METHODS = [
  ...LATE_FAILURES,
  ...['defaultErrorLog', 'headStreamError', 'onRequestAbortError', 'replyAlreadySent'],
  ...['serializerError', 'trailerError', 'writeHeadError'],
]

const AFTER_SEND = { isSending: true, mayBeSending: true, replyStatus: undefined }

function cleaned(error: unknown, request: FastifyRequest): Error {
  const { policy } = setupOf(request.server)
  const notes = new Notes()
  const chain = readChain(error, notes, policy)
  return toError(describeAlone(chain[0], chain, new Cleaner(policy, notes, request)))
}

/** Calls a controller's method, and takes from it the line that it would have logged of `error`. */
function takeLine(reply: FastifyReply, error: Error, call: (error: Error) => void) {
  const { log, request } = reply
  let line: FastifyLine | undefined
  const standIn = Object.create(log) as typeof log
  for (const level of ['info', 'warn', 'error'] as const) {
    standIn[level] = (fields: unknown, message?: string, ...rest: unknown[]) => {
      if (isObject(fields) && fields.err === error)
        line = { fields: { ...fields, err: undefined }, message }
      else Reflect.apply(log[level], log, [fields, message, ...rest])
    }
  }
  const requestLog = request.log
  reply.log = request.log = standIn
  try {
    call(error)
  } finally {
    reply.log = log
    request.log = requestLog
  }
  return line
}

/** Gives a failure after the reply has begun the usual line, under Fastify's own message. */
function logLate(thrown: unknown, reply: FastifyReply, call: (error: Error) => void): void {
  const { request } = reply
  const { policy } = setupOf(request.server)
  const decision = settle(thrown, policy, new RequestPlace(request, reply, AFTER_SEND))
  const line = takeLine(reply, toError(describeFailure(decision)), call)
  if (wasLogged(request, thrown) || isAnswered(request, decision)) return
  markLogged(request, thrown)
  if (decision.sent.statusCode !== 499)
    decision.failure.notes.unsent('the reply had begun, so this was not sent')
  logFailure(decision, decision.logLevel, line)
}

/**
 * Makes a `LogController` clean the errors that Fastify logs itself. A failure after the reply has
 * begun, such as a stream's, gets the usual line and `onReport`. It returns the same controller,
 * with its settings and overrides.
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
    const method = (
      thrown: unknown,
      request: FastifyRequest,
      reply: FastifyReply,
      more: unknown,
    ): void => {
      const call = (error: unknown): void =>
        void original.call(controller, error, request, reply, more)
      // A caller that stops reading a stream is no failure.
      const isLate = LATE_FAILURES.includes(name) && codeOf(thrown) !== 'ERR_STREAM_PREMATURE_CLOSE'
      if (thrown && isLate) logLate(thrown, reply, call)
      else call(thrown && cleaned(thrown, request))
      // Fastify is about to destroy the response, in the way that HTTP/2 takes for a clean end.
      if (name === 'streamError') breakOff(reply)
    }
    Reflect.set(controller, name, method)
  }
  return controller
}
