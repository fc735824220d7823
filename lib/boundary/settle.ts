import type { Place } from '../failure/place.js'
import { describeFailure } from '../log/report.js'
import { decide, type Decision } from '../policy/decide.js'
import { adviceOnListing } from '../policy/listing.js'
import type { Policy } from '../policy/policy.js'
import { recognise } from '../recognise/recognise.js'

/** From a thrown value to its decision. Every boundary takes this way. */
export function settle(thrown: unknown, policy: Policy, place: Place): Decision {
  const { translators, ownErrors, rules } = policy
  const failure = recognise(thrown, { place, translators, ownErrors, rules })
  const decision = decide(failure, policy, place)
  const head = failure.deciders[0]
  const advice = head?.isUnlisted && adviceOnListing(head, decision)
  if (advice) failure.notes.add(advice)
  if (policy.debug) decision.sent.debug = describeFailure(decision, 'debug')
  return decision
}
