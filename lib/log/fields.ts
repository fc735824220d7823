import type { Link } from '../failure/link.js'
import type { Cleaner, Redaction } from '../redact/cleaner.js'
import { originalOf } from '../values/masked.js'
import { isObject, isPlainObject, keysOf, read, readPath, type Fields } from '../values/read.js'
import { MAX_TEXT } from './context.js'

export const ID_KEY = /(?:(?:^|[_-])(?:id|ID)|[a-z\d](?:Id|ID)|[Rr]equestid)$/
const MAX_OMITTED = 20
const MAX_NAME = 40

/** Fields that the line or the response shows already: of any error, and of the app's own. */
const SHOWN = new Set([
  'name',
  'message',
  'stack',
  'code',
  'cause',
  'status',
  'statusCode',
  'expose',
])
const SHOWN_OF_OWN = new Set([
  ...SHOWN,
  'isOperational',
  'details',
  'headers',
  'retryable',
  'retryAfter',
  'context',
])

/** What the log itself has under these names must stay, so a field of that name gets a `_`. */
const TAKEN =
  /^(?:type|name|message|stack|cause|aggregateErrors|omitted|constructor|toJSON|__proto__)$/

/** An error's own fields, but for those that the line shows already and its causes. */
function otherFields({ error, isOwn, cause, members = [] }: Link): [string, unknown][] {
  const isCause = (value: unknown): boolean =>
    [cause, ...members].some((held) => originalOf(held?.error) === originalOf(value))
  return keysOf(error)
    .filter((key) => !(isOwn ? SHOWN_OF_OWN : SHOWN).has(key))
    .map((key): [string, unknown] => [key, read(error, key)])
    .filter(
      ([, value]) => value !== undefined && !isCause(value) && !isCause(read(value, '0') ?? value),
    )
}

/** The `context` of one of the app's own errors. For `ownErrors`, their other fields are in it. */
export function ownContextOf(link: Link, { notes }: Cleaner): unknown {
  const context = read(link.error, 'context', notes)
  const others = link.isListed ? otherFields(link) : []
  if (others.length === 0) return context
  return { ...Object.fromEntries(others), ...(isPlainObject(context) ? context : { context }) }
}

/** Of an error that no family knows: its ids and `context`, and the names of what is left out. */
export function unknownFields(link: Link, cleaner: Cleaner): [Fields | undefined, string[]] {
  const { secrecyOf, logFields } = cleaner.redaction
  let logged: Fields | undefined
  const omitted: string[] = []
  for (const [key, value] of link.isListed ? [] : otherFields(link)) {
    const isScalar = ['string', 'number', 'bigint'].includes(typeof value)
    const isId = isScalar && ID_KEY.test(key) && secrecyOf(key) === 'none'
    if (isId || (key === 'context' && isPlainObject(value))) (logged ??= {})[key] = value
    else if (!logFields.some((path) => path.length === 1 && path[0] === key)) omitted.push(key)
  }
  const names = omitted.slice(0, MAX_OMITTED).map((key) => cleaner.name(key, MAX_NAME))
  return [logged, omitted.length > MAX_OMITTED ? [...names, '…'] : names]
}

/** What `logFields` asks for and this error has, nested as it is on the error. */
export function askedFields({ error }: Link, { logFields }: Redaction): Fields | undefined {
  let asked: Fields | undefined
  // The objects on the way to a field, which unlike the field itself are ours to write on.
  const made = new Set<unknown>()
  for (const path of logFields) {
    const value = readPath(error, ...path)
    if (value === undefined) continue
    const keys = path.map((key, at) => (at === 0 && TAKEN.test(key) ? `_${key}` : key))
    let holder: unknown = (asked ??= Object.create(null) as Fields)
    made.add(holder)
    for (const [at, key] of keys.entries()) {
      if (!isObject(holder) || !made.has(holder)) break
      if (at === keys.length - 1) {
        // A command's output may be bytes.
        holder[key] = Buffer.isBuffer(value) ? value.toString('utf8', 0, 2 * MAX_TEXT) : value
      } else if (holder[key] === undefined) made.add((holder[key] = Object.create(null) as Fields))
      holder = holder[key]
    }
  }
  return asked
}
