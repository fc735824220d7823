import { BUILT_IN } from '../errors/definition.js'
import type { Failure } from '../failure/failure.js'
import type { Link } from '../failure/link.js'
import { FROM_VALIDATION } from '../families/validation/validation.js'
import { classNamesOf, codeOf } from '../values/read.js'
import type { Policy, Rule } from './policy.js'

const NO_RULE: Rule = {}

/** The settings of `first`, and where it has none, those of `second`. */
export function merged(first: Rule = NO_RULE, second: Rule = NO_RULE): Rule {
  if (first === NO_RULE || first === second) return second
  return second === NO_RULE ? first : { ...second, ...first }
}

function codesOf({ error, code, facts }: Link): string[] {
  // Fastify puts this on a validator's crash too.
  if (facts?.origin === 'bug' && code === FROM_VALIDATION) return []
  return [code, codeOf(error, 'errorCode'), ...(facts?.store?.codes ?? [])].filter(
    // Another service's VALIDATION_ERROR is not ours.
    (one): one is string => one !== undefined && !(facts?.response && BUILT_IN.has(one)),
  )
}

/** The error's `name`, and then its classes, nearest first. */
function namesOf({ error, type, facts }: Link): string[] {
  if (facts?.origin === 'bug' || typeof error !== 'object') return []
  return [type, ...classNamesOf(error)].filter(
    (name) => !/^(?:Error|AppError|Object)$/.test(name) && !BUILT_IN.has(name),
  )
}

/**
 * What the options say of the errors that may decide, by their codes and then by their names.
 * For each setting, the first rule that has it wins.
 */
export function ruleNaming({ deciders, translated, origin }: Failure, policy: Policy): Rule {
  const head = deciders[0]
  let found: Rule = NO_RULE
  if (!head || !policy.namesErrors) return found
  const take = (link: Link, keys: string[]): void => {
    // A driver's error counts under any wrapper.
    const isNear = link === head || link.facts?.store !== undefined
    for (const rule of keys.flatMap((key) => policy.rules.get(key) ?? [])) {
      const applies = rule.answerAs
        ? (isNear || !translated) && !found.answerAs
        : isNear || head.code === undefined
      if (applies) found = merged(found, rule)
    }
  }
  // The code of the app's own error is the failure's, and is looked up as that.
  if (!head.isOwn) for (const link of deciders) take(link, codesOf(link))
  if (origin !== 'bug') for (const link of deciders) take(link, namesOf(link))
  return found
}
