import type { Link } from '../failure/link.js'
import { asStatus } from '../failure/status.js'
import { keysOf, MAX_CLASSES, prototypeOf, read } from '../values/read.js'
import { fit } from '../values/text.js'

const STATUS_KEY = /status|http|^code$/i

/** An object's own keys, and those of its classes, where a getter is. */
function keysWithInherited(holder: unknown, depth = 0): string[] {
  if (!prototypeOf(holder) || depth > MAX_CLASSES) return []
  const own = keysOf(holder, Object.getOwnPropertyNames)
  return [...own, ...keysWithInherited(prototypeOf(holder), depth + 1)]
}

/** What to tell the developer of a class with no status that seems to have one under another name. */
export function adviceOnStatus({ error, type }: Link): string | undefined {
  const key = keysWithInherited(error).find((key) => {
    const status = STATUS_KEY.test(key) && asStatus(read(error, key))
    return status && status >= 400 && status !== 500
  })
  if (key === undefined) return undefined
  // It is not taken, since it may be the status that another service gave.
  return `${fit(type, 48)} has no statusCode, so it is a 500. If its ${fit(key, 48)} is meant for your caller, add a statusCode getter that returns it`
}
