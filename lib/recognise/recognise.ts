import type { Translator } from '../../types/boundary.js'
import { isAppError, type AppError } from '../errors/app-error.js'
import { recogniseForeign } from './families.js'
import { unknownFailure, type Finding, type Scene } from './failure.js'
import type { Notes } from '../values/notes.js'
import { catchIfPromise, chainOf, codeOf, isBareError, read } from '../values/read.js'
import { readOwnError } from './own-error.js'
import type { Policy, Rule } from '../policy/policy.js'

/** Marks an adapter's error whose cause the app's translators and `statusMap` have yet to see. */
export const UNTRANSLATED = Symbol.for('fastify-error-boundary.untranslated')

/** What the place of a failure knows about it. Asked only for foreign errors. */
export interface Surroundings {
  replyStatus?(): number | undefined
  callerLeft?(): boolean
}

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
      notes.threw(`translator ${String(index)}`, fault)
    }
  }
  return undefined
}

function findCode(
  errors: readonly unknown[],
  policy: Policy,
  isWanted: (rule: Rule) => unknown,
): string | undefined {
  for (const error of errors) {
    for (const code of [codeOf(error), codeOf(error, 'errorCode')]) {
      const rule = code === undefined ? undefined : policy.rules.get(code)
      if (rule && isWanted(rule)) return code
    }
  }
  return undefined
}

const isMapped = (rule: Rule): unknown => rule.answerAs
const isTuned = (rule: Rule): unknown =>
  !rule.answerAs && (rule.message ?? rule.retryable ?? rule.retryAfter) !== undefined

function recogniseOther(error: unknown, policy: Policy, scene: Scene): Finding {
  const translated = translate(policy.translators, error, scene.notes)
  const finding = translated
    ? readOwnError(translated, policy, scene.notes)
    : recogniseForeign(error, scene)
  // A wrapper with no code, such as fetch's TypeError, takes its message and retries by its cause's.
  const isWrapper = (codeOf(error) ?? codeOf(error, 'errorCode')) === undefined
  finding.ownCode =
    findCode(translated ? [error] : scene.chain, policy, isMapped) ??
    findCode(isWrapper ? scene.chain : [error], policy, isTuned)
  return finding
}

/** Works out what was thrown: ours, then the app's translators, then the built-in families. */
export function recognise(
  thrown: unknown,
  policy: Policy,
  place: Surroundings,
  notes: Notes,
): Finding {
  if (policy.translators.length === 0 && isBareError(thrown) && !place.replyStatus?.()) {
    return unknownFailure(thrown)
  }
  const ours = isAppError(thrown) ? thrown : undefined
  const own = ours && readOwnError(ours, policy, notes)
  if (own && !(UNTRANSLATED in ours)) return own

  const error = own ? read(thrown, 'cause') : thrown
  const finding = recogniseOther(error, policy, {
    chain: chainOf(error),
    notes,
    replyStatus: own ? undefined : place.replyStatus?.(),
    callerLeft: place.callerLeft?.(),
    inAdapter: own !== undefined,
  })
  if (own) {
    // Whoever caught the adapter's error on its way here may have known better.
    finding.retryable = own.retryable ?? finding.retryable
    finding.retryAfter = own.retryAfter ?? finding.retryAfter
    finding.appError ??= own.appError
  }
  return finding
}
