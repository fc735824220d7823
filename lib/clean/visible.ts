import type { Facts } from '../failure/facts.js'
import type { Link } from '../failure/link.js'
import { ID_KEY } from '../log/fields.js'
import type { Policy } from '../policy/policy.js'
import { readChain } from '../recognise/chain.js'
import { REDACTED } from '../redact/spans.js'
import { copyWith, masked, type Path } from '../values/masked.js'
import { Notes } from '../values/notes.js'
import { isError, isObject, isPlainObject, keysOf, read, readList } from '../values/read.js'
import { ALWAYS_WRITTEN, hasListedToJSON, leftOutByToJSON } from './to-json.js'

/** How a logger reads an error. */
export interface Reading {
  /** What `redact` may hide in it. */
  paths: readonly Path[]
  /** JSON writes it, and so calls its `toJSON`. Otherwise a serializer reads its fields. */
  isJson: boolean
}

/** Whether the cleaned copy has this field where the error has it, so that `redact` finds it there. */
function staysInPlace({ error, facts, isListed }: Link, key: string): boolean {
  const value = read(error, key)
  if (isObject(value) || key === 'context') return key === 'context' && isPlainObject(value)
  if (ID_KEY.test(key)) return !isListed && !facts
  return [...ALWAYS_WRITTEN, 'code'].includes(key)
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

/** Enough of a field's text to know it by, in a message that was made from it. */
const OPENING = 12

/** The message as the whole error's family cleaned it, unless that took it from a hidden field. */
function visibleMessage({ error, logged, whole }: Link, seen: Link): string {
  const isSource = (key: string): boolean => {
    const text = read(error, key)
    if (typeof text !== 'string' || read(seen.error, key) === text) return false
    return logged.includes(text.slice(0, OPENING)) && !whole.includes(text.slice(0, OPENING))
  }
  return seen.whole === REDACTED || keysOf(error).some(isSource) ? REDACTED : logged
}

/** What stands in `shown` where `error` has `held`. */
function counterpartOf(held: unknown, error: unknown, shown: unknown): unknown {
  if (shown === error) return held
  for (const key of [...keysOf(error, Object.getOwnPropertyNames), 'cause']) {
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
export function visibleLink(head: Link, given: unknown, reading: Reading, policy: Policy): Link {
  const visible = (link: Link, seen: unknown, { paths, ...above }: Reading): Link => {
    const { error, facts, cause, members } = link
    const isJson = above.isJson || !isError(error) || hasListedToJSON(error)
    const leftOut = isJson ? leftOutByToJSON(link, policy) : []
    const gaps = new Map<string, unknown>(leftOut.map((key) => [key, REDACTED]))
    // An own `toJSON` would go into `context`, and write the error's fields there once more.
    if (keysOf(error).includes('toJSON')) gaps.set('toJSON', undefined)
    const isSpared = (key: string): boolean =>
      link === head ? staysInPlace(link, key) : key === 'name'
    const written = gaps.size > 0 ? copyWith(seen as object, gaps) : seen
    const shown = masked(written, paths, REDACTED, isSpared)
    // Pino's serializer folds the causes into these two, so hiding one hides the causes' too.
    const folded = ['message', 'stack'].filter((key) => read(shown, key) === REDACTED)
    const ofCause = { paths: [...paths, ...folded.map((key) => [key])], isJson }

    const under = (held: Link): Link[] => {
      const counterpart = counterpartOf(held.error, error, shown)
      if (counterpart !== held.error && !isObject(counterpart)) return []
      // The stock serializer leaves an error in a list to JSON.
      return [visible(held, counterpart, held === cause ? ofCause : { paths, isJson: true })]
    }
    const held = { cause: cause && under(cause)[0], members: members?.flatMap(under) }
    const isEachSame =
      held.cause === cause && (members ?? []).every((one, at) => one === held.members?.[at])
    if (shown === error && isEachSame) return link

    // An adapter's error keeps its links for the boundary, so they are not changed.
    const result = Object.assign(Object.create(link) as Link, held)
    if (shown === error) return result
    const [again] = readChain(shown, new Notes(), {
      ownErrors: policy.ownErrors,
      inAdapter: link.isRemote,
    })
    return Object.assign(result, {
      error: shown,
      code: again.code,
      facts: facts && visibleFacts(facts, again.facts),
      logged: visibleMessage(link, again),
    })
  }
  return visible(head, given, reading)
}
