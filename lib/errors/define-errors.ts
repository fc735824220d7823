import type { CatalogEntry, CatalogOf, CheckedEntries } from '../../types/catalog.js'
import { check, checkFields, configError, isRecord, TEXT, type Check } from '../checks/check.js'
import { BUILT_IN, isErrorStatus, RETRYABLE, SECONDS, type Definition } from './definition.js'
import { DETAILS, toJsonSchema } from './details-schema.js'
import { factoriesOf, factoryName } from './factory.js'

export const LOG_LEVELS: readonly unknown[] = [
  'trace',
  'debug',
  'info',
  'warn',
  'error',
  'fatal',
  'silent',
]

const CODE: Check = [
  'capitals and digits joined by underscores, such as ORDER_NOT_FOUND',
  (code) => /^(?=.{1,128}$)[A-Z][A-Z\d]*(?:_[A-Z\d]+)*$/.test(String(code)),
]

const ENTRY: Record<keyof CatalogEntry, Check> = {
  statusCode: ['a whole number from 400 to 599', isErrorStatus],
  message: TEXT,
  details: DETAILS,
  retryable: RETRYABLE,
  retryAfter: SECONDS,
  logLevel: [`one of ${LOG_LEVELS.join(', ')}`, (level) => LOG_LEVELS.includes(level)],
  description: TEXT,
}

/** Stops two codes, such as `STEP_1` and `STEP1`, from sharing a factory. */
export function checkFactoryNames(codes: Iterable<string>): void {
  const owners = new Map([
    ['createError', 'httpErrors.createError'],
    ['getHttpError', 'httpErrors.getHttpError'],
  ])
  for (const code of [...BUILT_IN.keys(), ...codes]) {
    const name = factoryName(code)
    const owner = owners.get(name) ?? code
    if (owner !== code) {
      throw configError(`${code} and ${owner} both need the factory name ${name}; rename ${code}`)
    }
    owners.set(name, code)
  }
}

/**
 * Defines a catalog: one factory per code, `SOME_CODE` giving `someCode`. It needs no Fastify.
 *
 * @example
 * export const errors = defineErrors({
 *   LEDGER_BUSY: { statusCode: 503, message: 'Try again shortly.', retryAfter: 5 },
 * })
 * throw errors.ledgerBusy()
 */
export function defineErrors<const Entries extends Record<string, CatalogEntry>>(
  entries: Entries & NoInfer<CheckedEntries<Entries>>,
): CatalogOf<Entries> {
  check('the argument of defineErrors', entries, ['an object of code: entry', isRecord])
  const definitions = Object.entries<CatalogEntry>(entries).map(([code, entry]): Definition => {
    check('a code', code, CODE)
    checkFields(code, entry, ENTRY, ['statusCode', 'message'])
    return {
      code,
      isBuiltIn: false,
      ...entry,
      details: entry.details && toJsonSchema(`${code}.details`, entry.details),
    }
  })
  checkFactoryNames(Object.keys(entries))
  // CatalogOf works out the same names at compile time.
  return Object.freeze(factoriesOf(definitions)) as CatalogOf<Entries>
}
