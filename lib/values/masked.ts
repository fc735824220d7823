import { holds, isError, isObject, prototypeOf, read, type Fields } from './read.js'

/** The keys that lead to a value. `*` stands for any key. */
export type Path = readonly string[]

const originals = new WeakMap<object, unknown>()

/** The object that `copyWith` made this from, or else the value itself. */
export const originalOf = (value: unknown): unknown =>
  (isObject(value) && originals.get(value)) || value

/** An object of the same class with some fields changed. Its getters and methods see the changes. */
export function copyWith(value: object, changes: ReadonlyMap<string, unknown>): Fields {
  if (Array.isArray(value))
    return Object.assign(Array.from(value) as object, Object.fromEntries(changes))
  const fields: PropertyDescriptorMap = Object.getOwnPropertyDescriptors(value)
  // The engine's own getter for `stack` works only on the error that it made.
  const stack = 'stack' in fields ? [['stack', read(value, 'stack')] as const] : []
  const changed = [...stack, ...changes].map(([key, member]): [string, PropertyDescriptor] => [
    key,
    { value: member, enumerable: fields[key]?.enumerable ?? false, configurable: true },
  ])
  const all = { ...fields, ...Object.fromEntries(changed) }
  const copy = Object.create(prototypeOf(value) ?? null, all) as Fields
  originals.set(copy, originalOf(value))
  return copy
}

/** What `toJSON` makes of the copy. `mask` if it needs the original, as private fields and arrows do. */
function jsonOf(copy: Fields, toJSON: (key: unknown) => unknown, key: unknown, mask: string) {
  let reads = 0
  const watched = new Proxy(copy, { get: (fields, name) => (reads++, fields[name]) })
  try {
    const json = toJSON.call(watched, key)
    return reads > 0 || json === watched ? json : mask
  } catch {
    return mask
  }
}

/** The keys that the paths start with. A wildcard also leads on into an error's causes. */
function firstKeysOf(value: Fields, paths: readonly Path[]): Set<string> {
  const keys = new Set(paths.flatMap((path) => path.slice(0, 1)))
  if (keys.has('*')) for (const key in value) keys.add(key)
  const leadsOn = paths.some((path) => path[0] === '*' && path.length > 1)
  return leadsOn && isError(value) ? keys.add('cause').add('errors') : keys
}

const hasToJSON = (value: unknown): boolean => typeof read(value, 'toJSON') === 'function'

/**
 * The value with `mask` at the end of each path. Only what changes is copied. A field that `isSpared`
 * names is left as it is, as far down as it is plain data. It throws if an object cannot be listed.
 */
export function masked(
  value: unknown,
  paths: readonly Path[],
  mask: string,
  isSpared: (key: string) => boolean = () => false,
): unknown {
  if (!isObject(value) || holds(() => ArrayBuffer.isView(value))) return value
  const changes = new Map<string, unknown>()
  for (const key of firstKeysOf(value, paths)) {
    const member = read(value, key)
    if (member === undefined || typeof member === 'function') continue
    const rests = paths
      .filter(([first]) => first === key || first === '*')
      .map((path) => path.slice(1))
    // All of an error's fields means its message and causes too, though they are not enumerable.
    const ends = isError(member) ? ['', '*'] : ['']
    const isEnd = rests.some((rest) => ends.includes(rest.join())) && !isSpared(key)
    const isRestSpared = isSpared(key) && !isError(member) && !hasToJSON(member)
    const shown = isEnd ? mask : masked(member, rests, mask, () => isRestSpared)
    if (!Object.is(shown, member)) changes.set(key, shown)
  }
  if (changes.size === 0) return value
  if (hasToJSON(value) && !isError(value))
    changes.set('toJSON', (key: unknown) => jsonOf(copy, value.toJSON as () => unknown, key, mask))
  const copy = copyWith(value, changes)
  return copy
}
