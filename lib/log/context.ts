import { copyAsJson, isError, type Filter } from '../values/copy.js'
import type { Notes } from '../values/notes.js'
import { isObject, typeOf } from '../values/read.js'
import { REDACTED, scrub } from '../values/scrub.js'
import { fit } from '../values/text.js'
import { summarise } from './summary.js'
import type { Policy } from '../policy/policy.js'

// So that one long string does not crowd out the keys after it.
const MAX_TEXT = 8 * 1024

/** A copy of `context` for the log: secrets blanked at any depth, at most `limit` bytes. */
export function loggableContext(
  context: unknown,
  limit: number,
  policy: Policy,
  notes: Notes,
): unknown {
  const members: Filter['members'] = () => (key) => (policy.isSecretKey(key) ? blank : keep)
  const blank: Filter = { pick: () => REDACTED, members }
  const keep: Filter = {
    pick(value) {
      if (typeof value === 'string') {
        if (fit(value, MAX_TEXT) !== value) notes.add('context was cut: a string is too long')
        return scrub(value, MAX_TEXT)
      }
      if (isError(value)) return summarise(value, notes)
      // Sockets, requests and clients hold credentials under no telling name.
      return isObject(value) && typeof value.emit === 'function' ? `[${typeOf(value)}]` : value
    },
    members,
  }
  const { json, isCut } = copyAsJson(context, keep, limit, 'context', notes)
  if (isCut) notes.add('context was cut: the log record is full')
  return json
}
