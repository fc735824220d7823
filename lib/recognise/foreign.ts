import { builtIn, forStatus, isErrorStatus, isToken } from '../errors/definition.js'
import { LIMITS } from '../values/limits.js'
import type { Notes } from '../values/notes.js'
import { read, readList } from '../values/read.js'
import { scrub } from '../redact/shapes.js'
import type { Chain, Circumstances, Facts, Failure, Link } from '../failure/failure.js'
import { isAbort } from '../families/network.js'
import { dependencyIn, repeats, stampOn } from './stamp.js'
import { delayIn, holderOf, statusOf } from '../failure/status.js'
import { FROM_VALIDATION, invalid, partOf } from '../families/validation/validation.js'

function takeFacts(failure: Failure, facts: Facts): void {
  failure.origin = facts.origin
  failure.message = facts.sent
  failure.issues = facts.issues
  failure.retryAfter = facts.retryAfter
  if (!facts.code) return
  failure.code = facts.code
  failure.statusCode = builtIn(facts.code).statusCode
  failure.isOperational = true
}

/** Whether the error's text is its author's own, and not the engine's or a dependency's. */
function hasOwnText([head, ...causes]: Chain, statusCode: number): boolean {
  const { facts, type } = head
  // This is how content-type parsers report.
  if (type === 'SyntaxError' && statusCode === 400) return true
  if (facts) return facts.sent !== undefined
  const isPrivate = (link: Link): boolean => !!link.facts && link.facts.sent === undefined
  return !causes.some((link) => isPrivate(link) && repeats(head, link))
}

/** A status that the app or a plugin chose, on the error or on the reply. */
function takeStamp(failure: Failure, chain: Chain, statusCode: number, notes: Notes): void {
  const [{ error, code = '', text, facts }] = chain
  const expose = read(error, 'expose')
  const isPublic =
    expose === true || (expose !== false && statusCode < 500 && hasOwnText(chain, statusCode))
  const isOwnCode = isPublic && isToken(code) && typeof read(error, 'code') !== 'number'
  failure.origin = facts?.origin ?? 'app'
  failure.isOperational = true
  failure.statusCode = statusCode
  failure.code = isOwnCode ? code : forStatus(statusCode).code
  if (isPublic && typeof error === 'object') {
    // Some of Fastify's messages quote the URL.
    failure.message = code.startsWith('FST_') ? scrub(text, LIMITS.message) : text
  }
  // http-errors puts `expose: true` on every 4xx, which is no word on a 5xx it is mapped to.
  if (expose === true && statusCode >= 500) failure.expose = true
  // Whatever timed out, as Fastify's handler does, may still finish its work.
  if (code.endsWith('TIMEOUT') && statusCode >= 500) failure.mayHaveWorked = true
  if (facts?.received !== undefined || !isErrorStatus(statusOf(error))) return
  failure.headers = read(holderOf(error), 'headers', notes)
  failure.retryAfter = delayIn(failure.headers, notes)
  if (failure.retryAfter !== undefined) failure.retryable = true
}

/** The facts of an error that no family knows, from where it was thrown and how it is marked. */
function factsByPlace(chain: Chain, place: Circumstances, notes: Notes): Facts | undefined {
  const [{ error, type, code }] = chain
  const status = statusOf(error)
  const part = partOf(error)
  if (part && !dependencyIn(chain)) {
    // Fastify stamps 500 on a validator that throws, and 400 on one that rejects. Ajv rejects with
    // nothing but its issues, unless it has crashed.
    const isUnmarked = code === FROM_VALIDATION && read(error, 'expose') === undefined
    if (status === 500 || (status === 400 && isUnmarked && place.ajvSchema?.(part))) {
      return { origin: 'bug' }
    }
    if (code === FROM_VALIDATION && status === 400) return invalid([error], part, notes)
  }
  // Fastify's own 500s report misuse of its API.
  if (status === 500 && code?.startsWith('FST_ERR_') && chain.length === 1) return { origin: 'bug' }
  const isUnstamped = status === undefined && !code && !place.replyStatus?.()
  return type === 'TypeError' && isUnstamped && chain.length === 1 ? { origin: 'bug' } : undefined
}

/** `schemaErrorFormatter` may give a validation failure a status, a code and words of its own. */
function takeFormatted(failure: Failure, { error, code, text }: Link): void {
  const status = statusOf(error)
  const hasOwnCode = code !== FROM_VALIDATION && isToken(code)
  if (!readList(error, 'validation') || !isErrorStatus(status)) return
  if (status === 400 && !hasOwnCode) return
  failure.statusCode = status
  failure.message = text
  if (hasOwnCode) failure.code = code
}

/** Works out what a foreign error means, with no help from the app's options. */
export function readForeign(
  failure: Failure,
  chain: Chain,
  place: Circumstances,
  notes: Notes,
): void {
  const [head] = chain
  // Nothing in it or around it says more, so it stays an unknown error.
  if (head.isBare && !head.facts && head.type !== 'TypeError' && !place.replyStatus?.()) return
  if (chain.some(isAbort) && place.callerLeft?.()) {
    // Nobody gets this status; 499 is nginx's.
    const left = { origin: 'caller', code: 'CLIENT_CLOSED_REQUEST', statusCode: 499 } as const
    Object.assign(failure, left, { isOperational: true })
    return
  }
  if (!head.facts) {
    head.facts = factsByPlace(chain, place, notes)
    head.logged = head.facts?.logged ?? head.logged
  }
  if (head.facts?.issues) {
    takeFacts(failure, head.facts)
    takeFormatted(failure, head)
    return
  }
  const stamp = stampOn(chain, place)
  const isSettled = head.facts?.origin === 'bug' || head.facts?.origin === 'caller'
  const facts = isSettled ? head.facts : (dependencyIn(chain)?.facts ?? head.facts)
  if (stamp !== undefined) takeStamp(failure, chain, stamp, notes)
  else if (facts) takeFacts(failure, facts)
}
