import type { Translator, TranslatorPlace } from '../../types/boundary.js'
import { isAppError, type AppError } from '../errors/app-error.js'
import type { Chain } from '../failure/link.js'
import type { Notes } from '../values/notes.js'
import { catchIfPromise } from '../values/read.js'

/** Our own translators also get the errors that may decide, so that they need not read them again. */
export type PlaceWithDeciders = TranslatorPlace & { deciders?: Chain }

/** The first translator's answer. One that throws or returns junk is noted and passed over. */
export function translate(
  translators: readonly Translator[] = [],
  deciders: Chain,
  { replyStatus }: TranslatorPlace,
  notes: Notes,
): AppError | undefined {
  const { error } = deciders[0]
  for (const [index, translator] of translators.entries()) {
    try {
      const place: PlaceWithDeciders = { replyStatus, deciders }
      const result: unknown = translator(error, place)
      if (isAppError(result)) return result
      if (!result) continue
      const got = catchIfPromise(result) ? 'a promise' : 'something else'
      notes.fault(`translator ${String(index)} must return an AppError or undefined, not ${got}`)
    } catch (fault) {
      notes.threw(`translator ${String(index)}`, fault === error ? 'its argument' : fault)
    }
  }
  return undefined
}
