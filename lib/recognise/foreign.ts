import { builtIn, forStatus, isErrorStatus, isToken } from '../errors/definition.js'
import type { Facts } from '../failure/facts.js'
import type { Failure } from '../failure/failure.js'
import type { Chain, Link } from '../failure/link.js'
import type { Place } from '../failure/place.js'
import { delayIn, holderOf } from '../failure/status.js'
import { isAbort } from '../families/network.js'
import { FROM_VALIDATION } from '../families/validation/validation.js'
import { withoutShapes } from '../redact/cleaner.js'
import { LIMITS } from '../values/limits.js'
import { isPlainObject, read, readList } from '../values/read.js'
import { factsByPlace } from './by-place.js'
import { chosenStatus, dependencyIn, isDenial } from './chosen-status.js'
import { exposureOf, hasCopiedCode } from './exposure.js'

const isText = (value: unknown): value is string => typeof value === 'string'

function takeFacts(failure: Failure, facts: Facts): void {
  failure.origin = facts.origin
  failure.message = facts.sent
  failure.issues = facts.origin === 'caller' ? facts.issues : undefined
  failure.retryAfter = facts.retryAfter
  if (!facts.code) return
  failure.code = facts.code
  failure.statusCode = builtIn(facts.code).statusCode
  failure.isOperational = true
}

/** NestJS's exceptions hold the body that they mean to send. What has no field of ours is `details`. */
function takeBody(failure: Failure, error: unknown): void {
  const body = read(error, 'response')
  if (read(error, 'getResponse') === undefined || !isPlainObject(body)) return
  const messages = readList(body, 'message')
  const texts = [messages?.every(isText) && messages.join('; '), body.message, body.error]
  // With none of these, the error's own message is only the name of its class.
  failure.message = texts.find(isText)
  if (isToken(body.code)) failure.code = body.code
  const { statusCode, code, message } = failure
  const sent: unknown[] = [statusCode, code, message, forStatus(statusCode).message, undefined]
  const isSent = ([key, value]: [string, unknown]): boolean =>
    /^(?:status|statusCode|error|code|message)$/.test(key) && sent.includes(value)
  const { message: given, ...rest } = body
  const details = Object.entries({ ...rest, [messages ? 'messages' : 'message']: given }).filter(
    (entry) => !isSent(entry),
  )
  if (details.length > 0) failure.details = Object.fromEntries(details)
}

/** A status that the app or a plugin chose, on the error or on the reply. */
function takeChosen(failure: Failure, head: Link, statusCode: number): void {
  const { error, code = '', status, text, facts, isRemote } = head
  const expose = exposureOf(head, failure.chain, statusCode)
  const isPublic = expose === true || (expose === undefined && statusCode < 500)
  failure.repeatsCause = expose === 'repeats' && statusCode < 500
  // A code is not text, so a wrapper keeps its own when its message is withheld.
  const keepsCode =
    isPublic || (failure.repeatsCause && !head.isUnlisted && !hasCopiedCode(head, failure.chain))
  const isOwnCode = keepsCode && isToken(code) && typeof read(error, 'code') !== 'number'
  failure.origin = facts?.origin ?? 'app'
  failure.isOperational = true
  failure.statusCode = statusCode
  failure.code = isOwnCode ? code : forStatus(statusCode).code
  if (isPublic && typeof error === 'object') {
    // Some of Fastify's messages quote the URL.
    failure.message = code.startsWith('FST_') ? withoutShapes(text, LIMITS.message) : text
    takeBody(failure, error)
  }
  // http-errors puts `expose: true` on every 4xx. That must not expose it once it is mapped to a 5xx.
  if (expose === true && statusCode >= 500) failure.expose = true
  // Whatever timed out, as Fastify's handler does, may still finish its work.
  if (code.endsWith('TIMEOUT') && statusCode >= 500) failure.mayHaveWorked = true
  if (isRemote || facts?.response || !isErrorStatus(status)) return
  failure.headers = read(holderOf(error), 'headers', failure.notes)
  failure.retryAfter = delayIn(failure.headers, failure.notes)
  if (failure.retryAfter !== undefined) failure.retryable = true
}

/** A validator's issues, under the status that was chosen for them. */
function takeInvalid(failure: Failure, head: Link, facts: Facts, status = 400): void {
  const { error, code, text } = head
  takeFacts(failure, facts)
  if (readList(error, 'validation') && isErrorStatus(head.status)) {
    // `schemaErrorFormatter` may give Fastify's own failure any status, a code and words.
    const hasOwnCode = code !== FROM_VALIDATION && isToken(code)
    failure.statusCode = status
    if (hasOwnCode) failure.code = code
    if (hasOwnCode || status !== 400) failure.message = text
  } else if (status < 500) {
    failure.statusCode = status
    failure.isTransient = false
  }
}

/** Works out what a foreign error means, with no help from the app's options. */
export function readForeign(failure: Failure, deciders: Chain, place: Partial<Place>): void {
  const [head] = deciders
  if (deciders.some(isAbort) && place.callerLeft?.()) {
    // Nobody gets this status; 499 is nginx's.
    const left = { origin: 'caller', code: 'CLIENT_CLOSED_REQUEST', statusCode: 499 } as const
    Object.assign(failure, left, { isOperational: true })
    return
  }
  if (!head.facts) {
    head.facts = factsByPlace(deciders, place)
    head.logged = head.facts?.logged ?? head.logged
  }
  const status = chosenStatus(deciders, place.replyStatus)
  const isSettled = head.facts?.origin === 'bug' || head.facts?.origin === 'caller'
  const facts = isSettled ? head.facts : (dependencyIn(deciders)?.facts ?? head.facts)
  // An auth callback may have checked a stored row, whose fields are not for a caller it turns away.
  const isDenied = isDenial(status) && !readList(head.error, 'validation')
  if (facts?.issues && facts.origin === 'caller' && !isDenied)
    takeInvalid(failure, head, facts, status)
  else if (status !== undefined) takeChosen(failure, head, status)
  else if (facts) takeFacts(failure, facts)
}
