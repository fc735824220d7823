import type { LogLevel, Retryable } from '../../types/errors.js'
import { forStatus, type Definition } from '../errors/definition.js'
import type { Finding } from '../translate/finding.js'
import type { Policy } from './policy.js'
import { firstOf, retryableByStatus, retryableFrom } from './retry.js'

/** A finding once the app's policy has had its say. It is the same for any request. */
export interface Ruling {
  code: string
  statusCode: number
  message: string
  isOperational: boolean
  retryable: Retryable
  /** The configured delay. The throw's and the reply's come before it. */
  retryAfter: number
  logLevel: LogLevel
  /** The entry of the code that is sent, and the one that was thrown if that is another. */
  definition: Definition | undefined
  thrownAs: Definition | undefined
}

function defaultRetryable(finding: Finding, statusCode: number, isMapped: boolean): Retryable {
  const byStatus = retryableByStatus(statusCode)
  if (!isMapped) return finding.retryDefault ?? byStatus
  // Answering a broken connection as 503 does not make its work any less half done.
  return byStatus && finding.retryDefault === 'idempotent' ? 'idempotent' : byStatus
}

/** Applies `statusMap`, `messages` and `retryableCodes`: by the own code first, then the result's. */
export function applyPolicy(finding: Finding, policy: Policy): Ruling {
  const own = finding.ownCode === undefined ? undefined : policy.rules.get(finding.ownCode)
  const found = policy.rules.get(finding.code)
  const answerAs = own?.answerAs ?? found?.answerAs
  const { code, statusCode } = answerAs ?? finding
  // Once the error's own code has chosen the answer, what it would have been is beside the point.
  const between = own?.answerAs ? undefined : found
  const result = code === finding.code ? found : policy.rules.get(code)

  const thrownAs = finding.definition ?? between?.definition
  const definition = (code === finding.code ? thrownAs : undefined) ?? result?.definition
  const ownMessage = statusCode < 500 || finding.expose ? finding.message : undefined
  // A status's own code has only its phrase, which would be wrong under another status.
  const isPhrase = definition?.isBuiltIn && definition === forStatus(definition.statusCode)
  const stockMessage = definition && !isPhrase ? definition.message : forStatus(statusCode).message

  const retry = firstOf(own, firstOf(between, firstOf(result, firstOf(thrownAs, definition))))
  return {
    code,
    statusCode,
    message: own?.message ?? between?.message ?? result?.message ?? (ownMessage || stockMessage),
    isOperational: finding.isOperational || own?.answerAs !== undefined,
    retryable:
      finding.retryable ??
      retryableFrom(retry, defaultRetryable(finding, statusCode, answerAs !== undefined)),
    retryAfter: retry?.retryAfter ?? policy.retryAfter,
    logLevel: thrownAs?.logLevel ?? definition?.logLevel ?? (statusCode < 500 ? 'info' : 'error'),
    definition,
    thrownAs,
  }
}
