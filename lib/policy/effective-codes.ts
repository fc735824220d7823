import type { CatalogCode, ErrorCatalog } from '../../types/wire.js'
import { Failure } from '../failure/failure.js'
import { cloneSchema } from '../schema/schema.js'
import { Notes } from '../values/notes.js'
import { answerFor } from './answer.js'
import type { Policy } from './policy.js'
import { decideRetry, wholeSeconds } from './retry.js'

/** How the app answers a plain throw of `code`, by the steps that a real failure takes. */
export function effectiveCode(code: string, policy: Policy): CatalogCode | undefined {
  const rule = policy.rules.get(code)
  const statusCode = (rule?.definition ?? rule?.answerAs)?.statusCode
  if (statusCode === undefined) return undefined
  const failure = Object.assign(new Failure(undefined, new Notes()), { code, statusCode })
  const answer = answerFor(failure, policy)
  const retryable = decideRetry(failure, answer, false)
  const { definition } = answer
  return {
    code: answer.code,
    statusCode: answer.statusCode,
    message: answer.fixedMessage ?? answer.stockMessage,
    retryable,
    ...(retryable && { retryAfter: wholeSeconds(answer.retryAfter ?? policy.retryAfter) }),
    ...(definition?.description && { description: definition.description }),
    ...(definition?.details && { details: cloneSchema(definition.details) }),
    builtIn: definition?.isBuiltIn ?? false,
  }
}

/** Every code that can reach a caller. One that is answered as another cannot. */
export function errorCatalog(policy: Policy): ErrorCatalog {
  const errors = [...policy.rules.keys()].sort().flatMap((code) => {
    const effective = effectiveCode(code, policy)
    return effective?.code === code ? [effective] : []
  })
  return { version: 1, errors }
}
