import type { Retryable } from '../../types/errors.js'
import { forStatus, type Definition } from '../errors/definition.js'
import type { Failure } from '../failure/failure.js'
import { merged, ruleNaming } from './lookup.js'
import type { Policy } from './policy.js'

/** The code, status and settings that the app's options give a failure. */
export interface Answer {
  code: string
  statusCode: number
  /** The status before `statusMap`. An unknown error that is mapped by its code or name had none. */
  statusBefore: number | undefined
  /** From `messages`, and sent whatever the throw said. */
  fixedMessage: string | undefined
  /** Sent when the throw's own is absent or withheld. */
  stockMessage: string
  /** `statusMap` names the error itself, so the app expects it. */
  isExpected: boolean
  /** From the catalog. */
  logLevel: Definition['logLevel']
  /** The entry of the code that is sent. */
  definition: Definition | undefined
  /** The schema of `details`: that entry's, else the one that was thrown. */
  schema: Definition['details']
  /** From `retryableCodes`, else from the catalog. */
  retryable: Retryable | undefined
  retryAfter: number | undefined
}

/** Applies `statusMap`, `messages` and the catalog: by the error itself, then by the result's code. */
export function answerFor(failure: Failure, policy: Policy): Answer {
  const named = ruleNaming(failure, policy)
  const isExpected = named.answerAs !== undefined
  const head = failure.deciders[0]
  // A foreign error's code is one that we gave it. That has no say once `statusMap` names the error.
  const hasOwnCode = head?.isOwn && head.code === failure.code
  const byCode = isExpected && !hasOwnCode ? undefined : policy.rules.get(failure.code)
  const thrownRule = hasOwnCode ? merged(byCode, named) : merged(named, byCode)
  const { answerAs } = thrownRule

  // An app's entry travels with its error, so a catalog that was never registered works too.
  const made = failure.definition
  const thrownAs = made?.isBuiltIn === false ? made : byCode?.definition
  const supplier = failure.hasDefaultStatus ? (made ? thrownAs : (answerAs ?? thrownAs)) : undefined
  const before = supplier?.statusCode ?? failure.statusCode

  // A name that is mapped to a bare status is sent as the code only of an error that has none.
  const isName = answerAs && policy.rules.get(answerAs.code)?.answerAs === named.answerAs
  const code = answerAs && !(hasOwnCode && isExpected && isName) ? answerAs.code : failure.code
  const statusCode = answerAs?.statusCode ?? before
  const result = policy.rules.get(code)
  const definition = (code === failure.code ? thrownAs : undefined) ?? result?.definition
  const rule = merged(thrownRule, result)
  // A status's own code has only its phrase, which would be wrong under another status.
  const hasMessage = definition && definition !== forStatus(definition.statusCode)
  return {
    code,
    statusCode,
    statusBefore: isExpected && failure.origin === 'unknown' && before === 500 ? undefined : before,
    fixedMessage: rule.message,
    stockMessage: hasMessage ? definition.message : forStatus(statusCode).message,
    isExpected,
    logLevel: thrownAs?.logLevel ?? definition?.logLevel,
    definition,
    schema: definition?.details ?? thrownAs?.details,
    retryable: rule.retryable ?? thrownAs?.retryable ?? definition?.retryable,
    retryAfter: rule.retryAfter ?? thrownAs?.retryAfter ?? definition?.retryAfter,
  }
}
