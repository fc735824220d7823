import type { LogLevel, Retryable } from '../../types/errors.js'
import { forStatus, type Definition } from '../errors/definition.js'
import type { Failure } from '../failure/failure.js'
import type { Policy, Rule } from './policy.js'

/** The code, status and settings that the app's options give a failure. */
export interface Answer {
  code: string
  statusCode: number
  /** The status before `statusMap`. An unknown error that is mapped by its own code had none. */
  statusBefore: number | undefined
  /** From `messages`, and sent whatever the throw said. */
  fixedMessage: string | undefined
  /** Sent when the throw's own is absent or withheld. */
  stockMessage: string
  /** `statusMap` names the error's own code, so the app expects it. */
  isExpected: boolean
  logLevel: LogLevel
  /** The entry of the code that is sent, and the one that was thrown if that is another. */
  definition: Definition | undefined
  thrownAs: Definition | undefined
  /** From `retryableCodes`, else from the catalog. */
  retryable: Retryable | undefined
  retryAfter: number | undefined
}

const isMapped = (rule: Rule): unknown => rule.answerAs
const isTuned = (rule: Rule): unknown =>
  !rule.answerAs && (rule.message ?? rule.retryable ?? rule.retryAfter) !== undefined

function findRule(
  codes: readonly string[],
  policy: Policy,
  isWanted: (rule: Rule) => unknown,
): Rule | undefined {
  for (const code of codes) {
    const rule = policy.rules.get(code)
    if (rule && isWanted(rule)) return rule
  }
  return undefined
}

/** Applies `statusMap`, `messages` and the catalog: by the error's own code, then the result's. */
export function answerFor(failure: Failure, policy: Policy): Answer {
  const own = findRule(failure.mapBy, policy, isMapped) ?? findRule(failure.tuneBy, policy, isTuned)
  // Once the error's own code has chosen the answer, what it would have been is beside the point.
  const found = own?.answerAs ? undefined : policy.rules.get(failure.code)
  // An app's entry travels with its error, so a catalog that was never registered works too.
  const made = failure.definition
  const thrownAs = made?.isBuiltIn === false ? made : found?.definition
  const known = failure.isStatusOpen ? (made ? thrownAs : (found?.answerAs ?? thrownAs)) : undefined
  const before = known?.statusCode ?? failure.statusCode

  const answerAs = own?.answerAs ?? found?.answerAs
  const code = answerAs?.code ?? failure.code
  const statusCode = answerAs?.statusCode ?? before
  const result = code === failure.code && found ? found : policy.rules.get(code)
  const definition = (code === failure.code ? thrownAs : undefined) ?? result?.definition
  // A status's own code has only its phrase, which would be wrong under another status.
  const hasMessage = definition && definition !== forStatus(definition.statusCode)
  const isExpected = own?.answerAs !== undefined
  return {
    code,
    statusCode,
    statusBefore: isExpected && failure.origin === 'unknown' && before === 500 ? undefined : before,
    fixedMessage: own?.message ?? found?.message ?? result?.message,
    stockMessage: hasMessage ? definition.message : forStatus(statusCode).message,
    isExpected,
    logLevel: thrownAs?.logLevel ?? definition?.logLevel ?? (statusCode < 500 ? 'info' : 'error'),
    definition,
    thrownAs,
    retryable:
      own?.retryable ??
      found?.retryable ??
      result?.retryable ??
      thrownAs?.retryable ??
      definition?.retryable,
    retryAfter:
      own?.retryAfter ??
      found?.retryAfter ??
      result?.retryAfter ??
      thrownAs?.retryAfter ??
      definition?.retryAfter,
  }
}
