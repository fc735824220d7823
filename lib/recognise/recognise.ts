import type { Translator } from '../../types/boundary.js'
import { isAppError, type AppError } from '../errors/app-error.js'
import { BUILT_IN } from '../errors/definition.js'
import type { Notes } from '../values/notes.js'
import { catchIfPromise, codeOf, read } from '../values/read.js'
import { callOf } from './call.js'
import { readChain, withoutRepeats } from './chain.js'
import { Failure, type Chain, type Circumstances, type Link } from '../failure/failure.js'
import { readForeign } from './foreign.js'
import { readOwn } from './own-error.js'
import { stampOn } from './stamp.js'
import { FROM_VALIDATION } from '../families/validation/validation.js'
import { readWork } from './work.js'

/** Marks an adapter's error whose cause the app's translators and `statusMap` have yet to see. */
export const UNTRANSLATED = Symbol.for('fastify-error-boundary.untranslated')

/** The adapter that an `AppError` came out of, which the adapter may not write on it. */
export const services = new WeakMap<object, string>()

/** Marks a translator that leaves a status on the reply alone, which it cannot see itself. */
export const YIELDS = Symbol.for('fastify-error-boundary.yields')

export const IN_ADAPTER: Circumstances = { inAdapter: true }

export function translate(
  translators: readonly Translator[],
  error: unknown,
  notes: Notes,
): AppError | undefined {
  for (const [index, translator] of translators.entries()) {
    try {
      const result: unknown = translator(error)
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

/** The codes under which the app's options may know these errors. */
function codesOf(links: readonly Link[]): string[] {
  const codes: string[] = []
  for (const { error, code, facts } of links) {
    if (code === undefined && !facts?.store) continue
    // Fastify puts this on a validator's crash too.
    if (facts?.origin === 'bug' && code === FROM_VALIDATION) continue
    for (const one of [code, codeOf(error, 'errorCode'), ...(facts?.store?.codes ?? [])]) {
      // Someone else's VALIDATION_ERROR is not ours.
      if (one !== undefined && !(facts?.received && BUILT_IN.has(one))) codes.push(one)
    }
  }
  return codes
}

/** The translators, with a blank in place of each that yields to a status which was chosen. */
function askedOf(
  translators: readonly Translator[],
  chain: Chain,
  place: Circumstances,
): readonly Translator[] {
  const isChosen = place.replyStatus?.() !== undefined && stampOn(chain, place) !== undefined
  return isChosen ? translators.map((one) => (YIELDS in one ? () => undefined : one)) : translators
}

function readOther(
  failure: Failure,
  chain: Chain,
  translators: readonly Translator[],
  place: Circumstances,
  notes: Notes,
): void {
  const [head] = chain
  const translated =
    translators.length > 0
      ? translate(askedOf(translators, chain, place), head.error, notes)
      : undefined
  if (translated) {
    readOwn(failure, translated, notes)
    failure.summary = withoutRepeats(String(read(translated, 'message')), chain)
    failure.contexts = [read(translated, 'context', notes)]
  } else readForeign(failure, chain, place, notes)
  if (head.isBare) return
  // A driver's code counts under any wrapper. Any other cause's counts if the wrapper has none.
  const nearest = codesOf(chain.filter((link) => link === head || link.facts?.store))
  const all = chain.length === 1 ? nearest : codesOf(chain)
  failure.mapBy = translated ? nearest : all
  failure.tuneBy = head.code === undefined ? all : nearest
}

function readFailure(
  failure: Failure,
  translators: readonly Translator[],
  place: Circumstances,
  notes: Notes,
): void {
  const { thrown } = failure
  const ours = isAppError(thrown) ? thrown : undefined
  const isProvisional = ours !== undefined && UNTRANSLATED in ours
  const chain = readChain(thrown, isProvisional ? IN_ADAPTER : place, notes)
  const [head] = chain
  const causes = chain.slice(1)
  failure.error = head
  if (!ours) {
    readOther(failure, chain, translators, place, notes)
    const isLiteral = head.text === '' && !head.facts && read(thrown, 'constructor') === Object
    if (isLiteral && !read(thrown, 'errors')) head.value = thrown
  } else if (isProvisional && causes[0]) {
    const inAdapter = { ...IN_ADAPTER, callerLeft: () => place.callerLeft?.() === true }
    readOther(failure, [causes[0], ...causes.slice(1)], translators, inAdapter, notes)
    // Whoever caught the adapter's error on its way here may have known better.
    const amended = new Failure(thrown)
    readOwn(amended, ours, notes)
    failure.retryable = amended.retryable ?? failure.retryable
    failure.retryAfter = amended.retryAfter ?? failure.retryAfter
  } else readOwn(failure, ours, notes)

  if (ours) {
    const service = services.get(ours)
    // A shared error may next be thrown from somewhere else.
    if (service) services.delete(ours)
    if (head.context !== undefined || service)
      failure.contexts = [...failure.contexts, head.context, service && { service }]
    head.context = undefined
  }
  readWork(failure, isProvisional ? causes : chain)
  if (failure.origin === 'dependency' || causes.length > 0) {
    failure.call = chain.map(callOf).find(Boolean)
  }
}

/**
 * Reads a thrown value, once and with its causes: as ours, then by the app's translators, then by
 * the built-in families. It never throws.
 */
export function recognise(
  thrown: unknown,
  translators: readonly Translator[],
  place: Circumstances,
  notes: Notes,
): Failure {
  let failure = new Failure(thrown)
  try {
    readFailure(failure, translators, place, notes)
  } catch (fault) {
    notes.threw('reading the error', fault)
    failure = Object.assign(new Failure(thrown), { error: failure.error, mayHaveWorked: true })
  }
  if (place.isSending) failure.mayHaveWorked = true
  return failure
}
