import type { ErrorClass, PolicyOptions, RetryRule, Translator } from '../../types/boundary.js'
import type { Retryable } from '../../types/errors.js'
import { checkFactoryNames } from '../errors/define-errors.js'
import { BUILT_IN, isErrorStatus, isToken, type Definition } from '../errors/definition.js'
import { check, configError } from '../checks/check.js'
import type { Redaction } from '../redact/cleaner.js'
import { secretKeys } from '../redact/keys.js'
import { Secrets } from '../redact/secrets.js'
import { definitionsIn, isCodeList } from './options.js'

/** All that the options say about one code or name. */
export interface Rule {
  definition: Definition | undefined
  /** From `statusMap`, followed to its end. */
  answerAs: { code: string; statusCode: number } | undefined
  message: string | undefined
  retryable: Retryable | undefined
  retryAfter: number | undefined
}

/** The options, compiled. It gains no entry after start-up, whatever is thrown. */
export interface Policy extends Redaction {
  rules: ReadonlyMap<string, Rule>
  /** Whether `statusMap`, `messages` or `retryableCodes` has an entry. */
  namesErrors: boolean
  /** The app's own catalog entries. */
  definitions: readonly Definition[]
  translators: readonly Translator[]
  retryAfter: number
  retryJitter: number
  ownErrors: readonly ErrorClass[] | undefined
  /** Each of `logFields`, as a path of keys. */
  logFields: readonly (readonly string[])[]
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
): Rule['answerAs'] {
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

function retryRules(given: PolicyOptions['retryableCodes'] = []): Map<string, RetryRule> {
  const entries: [string, Retryable | RetryRule][] = isCodeList(given)
    ? given.map((code) => [code, true])
    : Object.entries(given)
  return new Map(
    entries.map(([code, rule]) => [code, typeof rule === 'object' ? rule : { retryable: rule }]),
  )
}

/** Compiles options that `checkOptions` has passed to one table, looked up by code. */
export function compilePolicy(options: PolicyOptions): Policy {
  const definitions = catalogEntries(options.errors)
  const known = new Map(BUILT_IN)
  for (const definition of definitions) known.set(definition.code, definition)
  const statusMap = new Map(
    Object.entries({ INVARIANT_VIOLATION: 'INTERNAL_SERVER_ERROR', ...options.statusMap }),
  )
  const messages = new Map(Object.entries(options.messages ?? {}))
  const retries = retryRules(options.retryableCodes)

  const rules = new Map<string, Rule>()
  for (const code of [known, statusMap, messages, retries].flatMap((map) => [...map.keys()])) {
    rules.set(code, {
      definition: known.get(code),
      answerAs: statusMap.has(code) ? follow(code, statusMap, known) : undefined,
      message: messages.get(code),
      retryable: retries.get(code)?.retryable,
      retryAfter: retries.get(code)?.retryAfter,
    })
  }
  const secrets = new Secrets()
  for (const secret of options.secrets ?? []) secrets.add(secret ?? '')
  return {
    rules,
    namesErrors: Object.keys(options.statusMap ?? {}).length + messages.size + retries.size > 0,
    definitions,
    translators: [...(options.translators ?? [])],
    retryAfter: options.retryAfter ?? 1,
    retryJitter: options.retryJitter ?? 0,
    secrecyOf: secretKeys(options.redact ?? []),
    secrets,
    ownErrors: options.ownErrors && [...options.ownErrors],
    logFields: (options.logFields ?? []).map((path) => path.split('.')),
    onReport: options.onReport,
    debug: options.debug ?? false,
  }
}
