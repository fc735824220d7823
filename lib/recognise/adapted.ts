import type { ErrorClass } from '../../types/boundary.js'
import type { AppError } from '../errors/app-error.js'
import type { Failure } from '../failure/failure.js'
import { isInstanceOfAny, type Link } from '../failure/link.js'
import { LIMITS } from '../values/limits.js'
import { read } from '../values/read.js'
import { errorsIn } from './causes.js'

// An adapter throws its error through the app's code, so all that it knows has to be on the error.
const CAUSES = Symbol('causes')
// Shared by every installed copy, so that each knows the others' adapter errors.
const UNTRANSLATED = Symbol.for('fastify-error-boundary.untranslated')

/** Keeps on an adapter's error what the adapter has read, so that the boundary need not. */
export function keepReading(error: AppError, { chain, translated }: Failure): void {
  Reflect.defineProperty(error, CAUSES, { value: chain })
  if (!translated) Reflect.defineProperty(error, UNTRANSLATED, { value: true })
}

/** Whether its code and status are only an adapter's best answer without the app's options. */
export const isUntranslated = ({ error, isOwn }: Link): boolean =>
  isOwn && UNTRANSLATED in (error as AppError)

export const isFromAdapter = (link: Link): boolean =>
  isUntranslated(link) || (link.isOwn && CAUSES in (link.error as AppError))

/** The causes of an adapter's error as the adapter read them, if that reading still holds. */
export function readByAdapter(link: Link, ownErrors?: readonly ErrorClass[]) {
  const { error, isOwn } = link
  if (!isOwn || !(CAUSES in (error as AppError)) || errorsIn(link).others.length > 0)
    return undefined
  // Only `keepReading` sets this key.
  const links = read(error, CAUSES) as readonly Link[] | undefined
  if (!links?.[0] || links.length > LIMITS.causes) return undefined
  // An adapter does not know the app's classes.
  const isStale = links.some((one) => isInstanceOfAny(one.error, ownErrors))
  return isStale || links[0].error !== read(error, 'cause') ? undefined : links
}
