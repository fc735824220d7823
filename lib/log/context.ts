import { readChain } from '../recognise/chain.js'
import { copyAsJson, isError, type Filter } from '../values/copy.js'
import { isObject, typeOf } from '../values/read.js'
import { REDACTED } from '../redact/shapes.js'
import { fit } from '../values/text.js'
import type { Cleaner } from './cleaner.js'

// So that one long string does not crowd out the keys after it.
const MAX_TEXT = 8 * 1024
const MAX_KEY = 256

/** A copy of `context` for the log: secrets blanked at any depth, at most `limit` bytes. */
export function loggableContext(context: unknown, limit: number, cleaner: Cleaner): unknown {
  const { notes, policy } = cleaner
  const pick = (value: unknown): unknown => {
    if (typeof value === 'string') {
      if (fit(value, MAX_TEXT) !== value) notes.add('context was cut: a string is too long')
      return cleaner.text(value, MAX_TEXT)
    }
    if (typeof value === 'number') {
      return cleaner.text(String(value), MAX_KEY) === String(value) ? value : REDACTED
    }
    if (isError(value)) {
      const [{ type, logged, code }] = readChain(value, {}, notes)
      return { type, message: logged, code }
    }
    // Sockets, requests and clients hold credentials under no telling name.
    return isObject(value) && typeof value.emit === 'function' ? `[${typeOf(value)}]` : value
  }
  const members: Filter['members'] = () => (key) => filters[policy.secrecyOf(key)]
  const filters = {
    none: { pick, members, rename: (key: string) => cleaner.text(key, MAX_KEY) },
    measure: { pick: (value: unknown) => (typeof value === 'number' ? value : REDACTED), members },
    secret: { pick: () => REDACTED, members },
  }
  const { json, isCut } = copyAsJson(context, filters.none, limit, 'context', notes)
  if (isCut) notes.add('context was cut: the log record is full')
  return json
}
