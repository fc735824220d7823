import { LOG_LEVELS } from '../errors/define-errors.js'
import type { Decision } from '../policy/decide.js'
import { askApp } from '../values/callback.js'
import { reportOf } from './report.js'

export type Level = Decision['logLevel']

const QUIET: readonly Level[] = ['silent', 'trace', 'debug', 'info']

export const isQuiet = (level: Level): boolean => QUIET.includes(level)

const COMPLAINT = "must return a level, 'silent' or undefined, and no promise"

// `askApp` takes `undefined` for junk, so the usual level travels as `null`.
const asLevel = (given: unknown): Level | null | undefined =>
  given === undefined ? null : LOG_LEVELS.includes(given) ? (given as Level) : undefined

/** The level that `logFailures` gives a failure, if it gives one. */
export function chosenLevel(decision: Decision, usual: Level): Level | undefined {
  const { logFailures } = decision.policy
  if (typeof logFailures === 'boolean') return logFailures ? undefined : 'silent'
  const call = (): unknown => logFailures(reportOf(decision, usual))
  return askApp('logFailures', COMPLAINT, call, asLevel, decision.failure.notes) ?? undefined
}

/** The level of a failure's line. Only that line can tell of a fault in the app's own code. */
export function levelOf({ failure }: Decision, usual: Level, chosen: Level | undefined): Level {
  const { hasFault, isUnsent } = failure.notes
  const level = chosen ?? usual
  if (!(hasFault || (isUnsent && !chosen)) || !isQuiet(level)) return level
  return isQuiet(usual) ? 'warn' : usual
}
