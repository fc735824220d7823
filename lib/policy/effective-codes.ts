import type { CatalogCode, ErrorCatalog } from '../../types/wire.js'
import { cloneSchema } from '../values/schema.js'
import type { Policy } from './policy.js'
import { wholeSeconds } from './retry.js'
import { applyPolicy } from './answer.js'

/** How the app answers a plain throw of `code`, by the steps that a real failure takes. */
export function effectiveCode(code: string, policy: Policy): CatalogCode | undefined {
  const rule = policy.rules.get(code)
  const statusCode = (rule?.definition ?? rule?.answerAs)?.statusCode
  if (statusCode === undefined) return undefined
  const ruling = applyPolicy({ code, statusCode, isOperational: true }, policy)
  const { definition, retryable } = ruling
  return {
    code: ruling.code,
    statusCode: ruling.statusCode,
    message: ruling.fixedMessage ?? ruling.stockMessage,
    retryable,
    ...(retryable && { retryAfter: wholeSeconds(ruling.retryAfter) }),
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
