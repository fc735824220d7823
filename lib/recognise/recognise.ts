import { AppError } from '../errors/app-error.js'
import { Failure } from '../failure/failure.js'
import { Link, type Chain } from '../failure/link.js'
import type { Place } from '../failure/place.js'
import { Notes } from '../values/notes.js'
import { read } from '../values/read.js'
import { isUntranslated } from './adapted.js'
import { inheritPrivacy, readChain, type Reader } from './chain.js'
import { decidersOf } from './deciders.js'
import { readForeign } from './foreign.js'
import { readOwn, takeStatedRetry } from './own-error.js'
import { addRetryFacts } from './retry-facts.js'
import { translate } from './translate.js'

function explain(failure: Failure, chain: Chain, reader: Reader, place: Partial<Place>): void {
  const deciders = decidersOf(chain[0])
  const [head] = deciders
  failure.chain = chain
  failure.deciders = deciders
  const translated = !head.isOwn && translate(reader.translators, deciders, place, failure.notes)
  if (translated) {
    failure.translated = new Link(translated, failure.notes)
    inheritPrivacy(failure.translated, chain)
    // A translator that keeps an unlisted class's 4xx says that no other service sent it.
    const isKept = failure.translated.status === head.status && Number(head.status) < 500
    if (isKept && head.isUnlisted && head.facts?.isPresumed) head.facts = undefined
  }
  const own = head.isOwn ? head : failure.translated
  if (own) readOwn(failure, own, place.replyStatus)
  else readForeign(failure, deciders, place)
  addRetryFacts(failure, deciders, place)
}

function readFailure(failure: Failure, reader: Reader): void {
  const { place = {} } = reader
  const chain = readChain(failure.thrown, failure.notes, reader)
  const [head, cause] = chain
  failure.error = head
  failure.service = AppError.takeService(head.error)
  if (cause && isUntranslated(head)) {
    // The adapter answered without the app's options. The reply has no say in what it called.
    const callerLeft = (): boolean => place.callerLeft?.() === true
    explain(failure, [cause, ...chain.slice(2)], reader, { callerLeft })
    // Whoever caught the adapter's error on its way here may have given it a hint.
    takeStatedRetry(failure, head.error, read(head.error, 'headers'))
  } else if (head.isOwn && !cause) {
    // Most failures are the app's own error alone. Going straight there saves about 1% of a 404's cost.
    failure.chain = failure.deciders = chain
    readOwn(failure, head, place.replyStatus)
  } else explain(failure, chain, reader, place)
  if (place.mayBeSending) failure.mayHaveWorked = true
}

/**
 * Reads a thrown value, once and with its causes: as the app's own, then by the app's translators,
 * then by the built-in families. It never throws.
 */
export function recognise(thrown: unknown, reader: Reader): Failure {
  const failure = new Failure(thrown, new Notes())
  try {
    readFailure(failure, reader)
    return failure
  } catch (fault) {
    const { error, notes } = failure
    notes.threw('reading the error', fault)
    return Object.assign(new Failure(thrown, notes), { error, mayHaveWorked: true })
  }
}
