import type { Place } from '../failure/place.js'
import { describeError } from '../log/error.js'
import { decide, type Decision } from '../policy/decide.js'
import type { Policy } from '../policy/policy.js'
import { recognise } from '../recognise/recognise.js'
import { Cleaner } from '../redact/cleaner.js'
import { Notes } from '../values/notes.js'

/** From a thrown value to its decision. Every boundary takes this way. */
export function settle(thrown: unknown, policy: Policy, place: Place): Decision {
  const notes = new Notes()
  const failure = recognise(thrown, policy.translators, {
    place,
    notes,
    ownErrors: policy.ownErrors,
  })
  const decision = decide(failure, policy, place, notes)
  if (policy.debug && failure.error) {
    const cleaner = new Cleaner(policy, notes, place.request)
    decision.sent.debug = describeError(failure.error, 'all', policy, cleaner)
  }
  return decision
}
