import type { FastifyRequest } from 'fastify'
import type { Localize, LocalizedError } from '../../types/plugin.js'
import type { PublicError } from '../../types/wire.js'
import { ISSUES } from '../errors/definition.js'
import { publicDetails } from '../schema/details.js'
import { askApp } from '../values/callback.js'
import { LIMITS } from '../values/limits.js'
import type { Notes } from '../values/notes.js'
import { isObject, read, readList, readText } from '../values/read.js'
import { fit } from '../values/text.js'

const LANGUAGE_TAG = /^[a-z]{1,8}(?:-[a-z\d]{1,8}){0,8}$/i

const isIssue = (issue: unknown): boolean =>
  readText(issue, 'path') !== undefined && readText(issue, 'message') !== undefined

/** `sent` with what `localize` returned, or `undefined` if that is junk. */
function merged(sent: PublicError, result: unknown, notes: Notes): LocalizedError | undefined {
  if (result === undefined) return sent
  const [language = '', message = sent.message] = [
    readText(result, 'language'),
    read(result, 'message'),
  ]
  if (!LANGUAGE_TAG.test(language) || typeof message !== 'string' || message === '')
    return undefined
  const localized = { ...sent, message: fit(message, LIMITS.message), language }
  if (read(result, 'issues') === undefined) return localized
  const issues = readList(result, 'issues')?.slice(0, LIMITS.issues)
  if (!issues?.every(isIssue)) return undefined
  // An error that had no issues gains none.
  if (!isObject(sent.details) || !readList(sent.details, 'issues')) return localized
  const checked = publicDetails({ issues }, ISSUES, notes)
  return isObject(checked) ? { ...localized, details: { ...sent.details, ...checked } } : undefined
}

/** The error in the caller's language. If `localize` passes or fails, it is as it was. */
export function localized(
  sent: PublicError,
  localize: Localize,
  request: FastifyRequest,
  notes: Notes,
): LocalizedError {
  const complaint = 'must return undefined or { language, message?, issues? }, and no promise'
  // A copy, so that the function cannot change the codes or the log.
  const call = (): unknown => localize(structuredClone(sent), request)
  return askApp('localize', complaint, call, (result) => merged(sent, result, notes), notes) ?? sent
}
