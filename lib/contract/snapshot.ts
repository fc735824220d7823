import type { CatalogCode, ErrorCatalog } from '../../types/wire.js'
import { check, configError, isRecord, TEXT } from '../checks/check.js'
import { isErrorStatus, RETRYABLE } from '../errors/definition.js'
import { read } from '../values/read.js'

/** Checks a stored catalog and gives its entries by code. Fields it does not know are let be. */
export function readSnapshot(name: string, snapshot: unknown): Map<string, CatalogCode> {
  check(name, snapshot, ['the result of errorCatalog(), or its JSON once parsed', isRecord])
  check(`${name}.version`, read(snapshot, 'version'), [
    '1, the only catalog format that this release reads',
    (version) => version === 1,
  ])
  check(`${name}.errors`, read(snapshot, 'errors'), ['an array', Array.isArray])
  const byCode = new Map<string, CatalogCode>()
  // Each field that is compared is checked below.
  for (const [index, entry] of (snapshot as ErrorCatalog).errors.entries()) {
    const at = `${name}.errors[${String(index)}]`
    check(`${at}.code`, read(entry, 'code'), TEXT)
    check(`${at}.statusCode`, entry.statusCode, ['a status from 400 to 599', isErrorStatus])
    check(`${at}.retryable`, entry.retryable, RETRYABLE)
    if ('details' in entry) check(`${at}.details`, entry.details, ['a JSON Schema', isRecord])
    if (byCode.has(entry.code)) throw configError(`${name} lists ${entry.code} twice`)
    byCode.set(entry.code, entry)
  }
  return byCode
}
