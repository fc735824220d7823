import type { Facts } from '../failure/facts.js'
import type { Chain, Link } from '../failure/link.js'
import type { Place } from '../failure/place.js'
import { FROM_VALIDATION, invalid, requestPartOf } from '../families/validation/validation.js'
import { read } from '../values/read.js'
import { dependencyIn } from './chosen-status.js'

const BUG: Facts = { origin: 'bug', isShapeUnknown: true }

/** Whether an error that no family knows is a bug, unless a cause or the reply says otherwise. */
export function mayBeBug({ type, code, status }: Link): boolean {
  // Fastify's own 500s report misuse of its API. A validator's error only borrows the code.
  if (code) return status === 500 && code.startsWith('FST_ERR_') && code !== FROM_VALIDATION
  return type === 'TypeError' && status === undefined
}

/** The facts of an error that no family knows, from where it was thrown and how it is marked. */
export function factsByPlace(deciders: Chain, place: Partial<Place>): Facts | undefined {
  const [head] = deciders
  const { error, code, status, notes } = head
  const part = requestPartOf(error)
  if (part && !dependencyIn(deciders)) {
    // Fastify puts 500 on the error of a validator that throws, and 400 on one that rejects. Ajv
    // rejects with nothing but its issues, unless it has crashed.
    const isUnmarked = code === FROM_VALIDATION && read(error, 'expose') === undefined
    if (status === 500 || (status === 400 && isUnmarked && place.ajvSchema?.(part))) return BUG
    if (code === FROM_VALIDATION && status === 400) return invalid([error], part, notes)
  }
  return deciders.length === 1 && mayBeBug(head) && (code || !place.replyStatus) ? BUG : undefined
}
