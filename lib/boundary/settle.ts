import { Cleaner } from '../log/cleaner.js'
import { describeError } from '../log/error.js'
import { decide, type Decision } from '../policy/decide.js'
import type { Place } from '../policy/place.js'
import type { Policy } from '../policy/policy.js'
import { recognise } from '../recognise/recognise.js'
import { Notes } from '../values/notes.js'

/** From a thrown value to its decision. Every boundary takes this way. */
export function settle(thrown: unknown, policy: Policy, place: Place): Decision {
  const notes = new Notes()
  const failure = recognise(thrown, policy.translators, place, notes)
  const decision = decide(failure, policy, place, notes)
  if (policy.debug && failure.error) {
    const cleaner = new Cleaner(policy, notes, place.request)
    decision.sent.debug = describeError(failure.error, true, cleaner)
  }
  return decision
}
