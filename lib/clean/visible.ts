import { isDeepStrictEqual } from 'node:util'
import { AppError } from '../errors/app-error.js'
import type { Facts } from '../failure/facts.js'
import type { Link } from '../failure/link.js'
import { ID_KEY } from '../log/fields.js'
import type { Policy } from '../policy/policy.js'
import { readChain } from '../recognise/chain.js'
import { REDACTED } from '../redact/spans.js'
import { copyWith, masked, type Path } from '../values/masked.js'
import { Notes } from '../values/notes.js'
import { isError, isObject, isPlainObject, keysOf, read, readList } from '../values/read.js'

/** How the logger alone would have written an error. */
export interface Position {
  /** What `redact` may hide in it. */
  paths: readonly Path[]
  /** Pino's stock serializer would have taken it, and not JSON. */
  isSerialized: boolean
}

const ALWAYS_WRITTEN = ['name', 'message', 'stack']
const OUR_TO_JSON = read(AppError.prototype, 'toJSON')

/** The stock serializer copies what `for…in` finds, and JSON then calls a `toJSON` among that. */
function hasListedToJSON(error: object): boolean {
  for (const key in error) if (key === 'toJSON') return true
  return false
}

/** The fields that the app's `toJSON` on this error keeps from the logger alone, but for `logFields`. */
function leftOutByToJSON({ error, facts }: Link, policy: Policy): string[] {
  const toJSON = read(error, 'toJSON')
  const isLibrarys = toJSON === OUR_TO_JSON || (facts && !facts.isShapeUnknown)
  if (!isObject(error) || typeof toJSON !== 'function' || isLibrarys) return []
  let json: unknown
  try {
    json = toJSON.call(error, '')
  } catch {
    // Then JSON would have written none of them.
  }
  const kept = [...ALWAYS_WRITTEN, 'toJSON', ...policy.logFields.map(([first]) => first)]
  // Pino's serializers also write these two, though they are not enumerable.
  return [...Object.keys(error), ...(hasListedToJSON(error) ? ['errors', 'cause'] : [])].filter(
    (key) => !kept.includes(key) && !isDeepStrictEqual(read(json, key), read(error, key)),
  )
}

/** Whether the cleaned copy has this field where the error has it, so that `redact` finds it there. */
function staysInPlace({ error, facts, isListed }: Link, key: string): boolean {
  const value = read(error, key)
  if (isObject(value) || key === 'context') return key === 'context' && isPlainObject(value)
  if (ID_KEY.test(key)) return !isListed && !facts
  return [...ALWAYS_WRITTEN, 'code', 'statusCode'].includes(key)
}

/** Those of the facts that are logged, as far as the same can be told from the visible fields. */
function visibleFacts(facts: Facts, seen: Facts | undefined): Facts {
  const { fields = {}, issues, response, ...rest } = facts
  const same = Object.entries(fields).filter(([key, value]) => seen?.fields?.[key] === value)
  return {
    ...rest,
    fields: Object.fromEntries(same),
    issues: issues && seen?.issues,
    ...(response && seen?.response && { response: seen.response }),
  }
}

/** The message as the whole error's family cleaned it, unless that took its words from a hidden field. */
function visibleMessage({ logged, whole, text }: Link, seen: Link): string {
  const isKnown =
    seen.logged === logged || (seen.whole === whole && (logged === whole || text.includes(logged)))
  return isKnown ? logged : REDACTED
}

/** What stands in `shown` where `error` has `held`. */
function counterpartOf(held: unknown, error: unknown, shown: unknown): unknown {
  for (const key of shown === error
    ? []
    : keysOf(error, Object.getOwnPropertyNames).concat('cause')) {
    const [was, is] = [read(error, key), read(shown, key)]
    const at = readList(error, key)?.indexOf(held) ?? -1
    const counterpart = was === held ? is : at === -1 ? held : read(is, String(at))
    if (counterpart !== held) return counterpart
  }
  return held
}

/**
 * The link of an error and those under it, with only what the app's `redact` and the errors' `toJSON`
 * let through. A link that loses nothing stays the same. `given` may be a copy with fields masked.
 */
export function visibleLink(head: Link, given: unknown, position: Position, policy: Policy): Link {
  const visible = (link: Link, seen: unknown, mayBeSerialized: boolean): Link => {
    const { error, facts, cause, members } = link
    const isSerialized = mayBeSerialized && isError(error) && !hasListedToJSON(error as Error)
    const leftOut = isSerialized ? [] : leftOutByToJSON(link, policy)
    // A code is taken off, so that the real one can be put back for hooks to read.
    const gaps = new Map(leftOut.map((key) => [key, key === 'code' ? undefined : REDACTED]))
    const isSpared = (key: string): boolean =>
      link === head ? staysInPlace(link, key) : key === 'name'
    const written = gaps.size > 0 ? copyWith(seen as object, gaps) : seen
    const shown = masked(written, position.paths, REDACTED, isSpared)

    const under = (held: Link): Link[] => {
      const counterpart = counterpartOf(held.error, error, shown)
      if (counterpart !== held.error && !isObject(counterpart)) return []
      // The stock serializer leaves an error in a list to JSON.
      return [visible(held, counterpart, isSerialized && held === cause)]
    }
    const held = { cause: cause && under(cause)[0], members: members?.flatMap(under) }
    const isEachSame =
      held.cause === cause && (members ?? []).every((one, at) => one === held.members?.[at])
    if (shown === error && isEachSame) return link

    // An adapter's error keeps its links for the boundary, so they are not changed.
    const result = Object.assign(Object.create(link) as Link, held)
    if (shown === error) return result
    const [again] = readChain(shown, new Notes(), policy)
    return Object.assign(result, {
      // An own `toJSON` would go into `context`, and an arrow there would give all that was masked.
      error: copyWith(shown as object, new Map([['toJSON', undefined]])),
      code: again.code,
      facts: facts && visibleFacts(facts, again.facts),
      logged: visibleMessage(link, again),
    })
  }
  return visible(head, given, position.isSerialized)
}
