import type { LogLevel, Retryable } from '../../types/errors.js'
import { forStatus, type Definition } from '../errors/definition.js'
import type { Finding } from '../recognise/failure.js'
import type { Policy, Rule } from './policy.js'
import { firstOf, retryableByStatus, retryableFrom } from './retry.js'

/** What the app's policy says about a kind of failure. What one throw says is not in it. */
export interface Ruling {
  readonly code: string
  readonly statusCode: number
  readonly phrase: string
  /** From `messages`, and sent whatever the throw said. */
  readonly fixedMessage: string | undefined
  /** Sent when the throw's own is absent or withheld. */
  readonly stockMessage: string
  /** `statusMap` names the error's own code, so the app expects it. */
  readonly isExpected: boolean
  readonly retryable: Retryable
  readonly retryAfter: number
  readonly logLevel: LogLevel
  /** The entry of the code that is sent, and the one that was thrown if that is another. */
  readonly definition: Definition | undefined
  readonly thrownAs: Definition | undefined
}

function defaultRetryable(finding: Finding, statusCode: number, isMapped: boolean): Retryable {
  const byStatus = retryableByStatus(statusCode)
  if (!isMapped) return finding.retryDefault ?? byStatus
  // Answering a broken connection as 503 does not make its work any less half done.
  return byStatus && finding.retryDefault === 'idempotent' ? 'idempotent' : byStatus
}

function workOut(finding: Finding, found: Rule | undefined, policy: Policy): Ruling {
  const own = finding.ownCode === undefined ? undefined : policy.rules.get(finding.ownCode)
  const answerAs = own?.answerAs ?? found?.answerAs
  const { code, statusCode } = answerAs ?? finding
  // Once the error's own code has chosen the answer, what it would have been is beside the point.
  const between = own?.answerAs ? undefined : found
  const result = policy.rules.get(code)

  const thrownAs = finding.definition ?? between?.definition
  const definition = (code === finding.code ? thrownAs : undefined) ?? result?.definition
  const phrase = forStatus(statusCode).message
  // A status's own code has only its phrase, which would be wrong under another status.
  const hasMessage = definition && definition !== forStatus(definition.statusCode)
  const retry = firstOf(own, firstOf(between, firstOf(result, firstOf(thrownAs, definition))))
  return {
    code,
    statusCode,
    phrase,
    fixedMessage: own?.message ?? between?.message ?? result?.message,
    stockMessage: hasMessage ? definition.message : phrase,
    isExpected: own?.answerAs !== undefined,
    retryable: retryableFrom(retry, defaultRetryable(finding, statusCode, answerAs !== undefined)),
    retryAfter: retry?.retryAfter ?? policy.retryAfter,
    logLevel: thrownAs?.logLevel ?? definition?.logLevel ?? (statusCode < 500 ? 'info' : 'error'),
    definition,
    thrownAs,
  }
}

/** Applies `statusMap`, `messages` and `retryableCodes`: by the own code first, then the result's. */
export function applyPolicy(finding: Finding, policy: Policy): Ruling {
  const rule = policy.rules.get(finding.code)
  const isUsual =
    finding.statusCode === rule?.definition?.statusCode &&
    (finding.definition ?? rule.definition) === rule.definition &&
    finding.ownCode === undefined &&
    finding.retryDefault === undefined
  return isUsual ? (rule.usual ??= workOut(finding, rule, policy)) : workOut(finding, rule, policy)
}
