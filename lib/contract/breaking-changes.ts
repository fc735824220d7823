import type { CatalogCode } from '../../types/wire.js'
import { configError } from '../checks/check.js'
import { detailsChanges } from './details-changes.js'
import { readSnapshot } from './snapshot.js'

export interface BreakingChange {
  code: string
  kind: 'removed' | 'statusCode' | 'retryable' | 'details'
  /** What changed and what to do about it. */
  message: string
}

function changedDetails(was: CatalogCode, is: CatalogCode): string[] {
  try {
    return detailsChanges(was.details, is.details)
  } catch (cause) {
    throw Object.assign(configError(`the details of ${was.code} are not a JSON Schema`), { cause })
  }
}

function changesTo(was: CatalogCode, is: CatalogCode | undefined): BreakingChange[] {
  const { code } = was
  if (!is) {
    const message = `${code} was removed. Clients may check for it: keep its entry.`
    return [{ code, kind: 'removed', message }]
  }
  const change = (kind: BreakingChange['kind'], what: string): BreakingChange => ({
    code,
    kind,
    message: `${code}: ${what}. Restore it, or add a new code for the new behaviour.`,
  })
  return [
    ...(['statusCode', 'retryable'] as const)
      .filter((key) => was[key] !== is[key])
      .map((key) => change(key, `${key} changed from ${String(was[key])} to ${String(is[key])}`)),
    ...changedDetails(was, is).map((what) => change('details', what)),
  ]
}

/**
 * Compares two results of `fastify.errorCatalog()` and lists what would break a client. Additions,
 * messages and delays are not breaking. Throws if either is not a catalog.
 *
 * @example
 * for (const { message } of breakingChanges(released, fastify.errorCatalog())) console.error(message)
 */
export function breakingChanges(before: unknown, after: unknown): BreakingChange[] {
  const released = readSnapshot('before', before)
  const current = readSnapshot('after', after)
  return [...released.values()].flatMap((entry) => changesTo(entry, current.get(entry.code)))
}
