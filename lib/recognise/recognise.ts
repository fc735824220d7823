import type { Translator } from '../../types/boundary.js'
import { AppError } from '../errors/app-error.js'
import { Failure } from '../failure/failure.js'
import { Link, type Chain } from '../failure/link.js'
import { inheritPrivacy, isFromAdapter, readChain, type Reader } from './chain.js'
import { readForeign } from './foreign.js'
import { readOwn } from './own-error.js'
import { addRetryFacts } from './retry-facts.js'
import { translate } from './translate.js'

function explain(
  failure: Failure,
  chain: Chain,
  translators: readonly Translator[],
  { place, notes }: Reader,
): void {
  const [head] = chain
  failure.chain = chain
  const translated =
    !head.isOwn &&
    translate(translators, head.error, { replyStatus: place.replyStatus, chain }, notes)
  if (translated) {
    failure.translated = new Link(translated, notes)
    inheritPrivacy(failure.translated, chain)
  }
  const own = head.isOwn ? head : failure.translated
  if (own) readOwn(failure, own, notes)
  else readForeign(failure, chain, place, notes)
  addRetryFacts(failure, chain, place, notes)
}

function readFailure(failure: Failure, translators: readonly Translator[], reader: Reader): void {
  const chain = readChain(failure.thrown, reader)
  const [head, cause] = chain
  failure.error = head
  failure.service = AppError.takeService(head.error)
  if (!cause || !isFromAdapter(head)) {
    explain(failure, chain, translators, reader)
    return
  }
  // The adapter answered without the app's options. The reply has no say in what it called.
  const place = { callerLeft: () => reader.place.callerLeft?.() === true }
  explain(failure, [cause, ...chain.slice(2)], translators, { ...reader, place })
  // Whoever caught the adapter's error on its way here may have given it a hint.
  const amended = new Failure(failure.thrown)
  readOwn(amended, head, reader.notes)
  failure.retryable = amended.retryable ?? failure.retryable
  failure.retryAfter = amended.retryAfter ?? failure.retryAfter
}

/**
 * Reads a thrown value, once and with its causes: as the app's own, then by the app's translators,
 * then by the built-in families. It never throws.
 */
export function recognise(
  thrown: unknown,
  translators: readonly Translator[],
  reader: Reader,
): Failure {
  let failure = new Failure(thrown)
  try {
    readFailure(failure, translators, reader)
  } catch (fault) {
    reader.notes.threw('reading the error', fault)
    failure = Object.assign(new Failure(thrown), { error: failure.error, mayHaveWorked: true })
  }
  if (reader.place.mayBeSending) failure.mayHaveWorked = true
  return failure
}
