import type { ErrorClass, PolicyOptions, RetryRule, Translator } from '../../types/boundary.js'
import type { Retryable } from '../../types/errors.js'
import { check, configError } from '../checks/check.js'
import { checkFactoryNames } from '../errors/define-errors.js'
import { BUILT_IN, isErrorStatus, isToken, type Definition } from '../errors/definition.js'
import type { Redaction } from '../redact/cleaner.js'
import { secretKeys } from '../redact/keys.js'
import { Secrets } from '../redact/secrets.js'
import { definitionsIn, isCodeList } from './options.js'

/** All that the options say about one code or name. What they do not say has no key. */
export interface Rule extends RetryRule {
  definition?: Definition
  /** From `statusMap`, followed to its end. */
  answerAs?: { code: string; statusCode: number }
  message?: string
}

/** The options, compiled. It gains no entry after start-up, whatever is thrown. */
export interface Policy extends Redaction {
  rules: ReadonlyMap<string, Rule>
  /** Whether `statusMap`, `messages` or `retryableCodes` has an entry. Looking costs a 404 5%. */
  namesErrors: boolean
  /** The app's own catalog entries. */
  definitions: readonly Definition[]
  translators: readonly Translator[]
  retryAfter: number
  retryJitter: number
  ownErrors: readonly ErrorClass[] | undefined
  logFailures: NonNullable<PolicyOptions['logFailures']>
  onReport: PolicyOptions['onReport']
  debug: boolean
}

function catalogEntries(errors: PolicyOptions['errors']): Definition[] {
  const byCode = new Map<string, Definition>()
  for (const definition of [errors ?? []].flat().flatMap(definitionsIn)) {
    if (byCode.has(definition.code)) {
      throw configError(`options.errors defines ${definition.code} twice; a code has one entry`)
    }
    byCode.set(definition.code, definition)
  }
  checkFactoryNames(byCode.keys())
  return [...byCode.values()]
}

function follow(
  code: string,
  statusMap: ReadonlyMap<string, unknown>,
  known: ReadonlyMap<string, Definition>,
  trail: readonly string[] = [],
): NonNullable<Rule['answerAs']> {
  const target = statusMap.has(code) ? statusMap.get(code) : code
  const name = `options.statusMap.${code}`
  if (isErrorStatus(target)) {
    check(`the code in ${name}`, code, ['up to 128 letters, digits and _ . : -', isToken])
    return { code, statusCode: target }
  }
  const definition = known.get(code)
  if (target === code && definition) return { code, statusCode: definition.statusCode }
  check(name, target, [
    'a status from 400 to 599, a built-in code or a code from options.errors',
    (value) => typeof value === 'string' && (known.has(value) || statusMap.has(value)),
  ])
  if (trail.includes(code)) {
    throw configError(`options.statusMap goes in a circle: ${[...trail, code].join(' to ')}`)
  }
  // `check` throws unless the target is a code, which the compiler cannot see.
  return follow(target as string, statusMap, known, [...trail, code])
}

/** Compiles options that `checkOptions` has passed to one table, looked up by code. */
export function compilePolicy(options: PolicyOptions): Policy {
  const definitions = catalogEntries(options.errors)
  const known = new Map(BUILT_IN)
  for (const definition of definitions) known.set(definition.code, definition)
  const statusMap = new Map(
    Object.entries({ INVARIANT_VIOLATION: 'INTERNAL_SERVER_ERROR', ...options.statusMap }),
  )
  const { messages = {}, retryableCodes = [] } = options
  const retries: [string, Retryable | RetryRule][] = isCodeList(retryableCodes)
    ? retryableCodes.map((code) => [code, true])
    : Object.entries(retryableCodes)

  const rules = new Map<string, Rule>()
  const set = <Key extends keyof Rule>(code: string, key: Key, value: Rule[Key]): void => {
    rules.set(code, { ...rules.get(code), ...(value !== undefined && { [key]: value }) })
  }
  for (const [code, definition] of known) set(code, 'definition', definition)
  for (const code of statusMap.keys()) set(code, 'answerAs', follow(code, statusMap, known))
  for (const [code, message] of Object.entries(messages)) set(code, 'message', message)
  for (const [code, rule] of retries) {
    set(code, 'retryable', typeof rule === 'object' ? rule.retryable : rule)
    if (typeof rule === 'object') set(code, 'retryAfter', rule.retryAfter)
  }
  const secrets = new Secrets()
  for (const secret of options.secrets ?? []) secrets.add(secret ?? '')
  return {
    rules,
    namesErrors: Object.keys({ ...options.statusMap, ...messages }).length + retries.length > 0,
    definitions,
    translators: [...(options.translators ?? [])],
    retryAfter: options.retryAfter ?? 1,
    retryJitter: options.retryJitter ?? 0,
    secrecyOf: secretKeys(options.redact ?? []),
    secrets,
    ownErrors: options.ownErrors && [...options.ownErrors],
    logFields: (options.logFields ?? []).map((path) => path.split('.')),
    logFailures: options.logFailures ?? true,
    onReport: options.onReport,
    debug: options.debug ?? false,
  }
}
