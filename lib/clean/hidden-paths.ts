import type { Path } from '../values/masked.js'
import { isObject, read, readList, readPath } from '../values/read.js'

/**
 * The paths that pino's `redact` may hide in an object, from the number of keys that lead to it.
 * A serializer may nest what it gets, so each path also counts without its first keys.
 */
export type Hidden = (depth: number) => readonly Path[]

/** What is hidden under a key of the line. With no key, it is all that is hidden anywhere. */
export type HiddenUnder = (key?: string) => Hidden

const SEGMENT = /\[\s*(["'`])(.*?)\1\s*\]|[^.[\]]+/g

function pathsIn(redact: unknown): Path[] {
  const texts = Array.isArray(redact) ? redact : (readList(redact, 'paths') ?? [])
  const paths = texts.map((text) =>
    Array.from(String(text).matchAll(SEGMENT), ([bare, , quoted]) => quoted ?? bare.trim()),
  )
  // Pino's serializer writes an error's `errors` under this name too.
  const renamed = paths
    .filter((path) => path.includes('aggregateErrors'))
    .map((path) => path.map((key) => (key === 'aggregateErrors' ? 'errors' : key)))
  return [...paths, ...renamed]
}

const tailsOf = (paths: readonly Path[]): Path[] =>
  paths.flatMap((path) => path.slice(1).map((_, at) => path.slice(at + 1)))

/** At any depth, the end of `req.headers.*` would hide every field, and `req.body.message` every reason. */
const TOO_LOOSE = /^(?:[*.]+|message|stack|code)$/

/** `exact` count from the top of the line. The ends of `loose` count at any depth. */
function hiddenBy(exact: readonly Path[], loose: readonly Path[]): Hidden {
  const tails = tailsOf(loose).filter((tail) => !TOO_LOOSE.test(tail.join('.')))
  return (depth) => [
    ...tails,
    ...exact.flatMap((path) => (path.length > depth ? [path.slice(depth)] : [])),
  ]
}

/** `mayMove` says that the app's code may rename the line's keys, or nest the line. */
function byFirstKey(paths: readonly Path[], mayMove: boolean): HiddenUnder {
  const all = mayMove ? [...paths, ...tailsOf(paths)] : paths
  const under = (key: unknown): Hidden => {
    const own = all.filter(([first]) => first === key || first === '*')
    return hiddenBy(own, mayMove ? paths : own)
  }
  const named = new Map(all.map(([first]) => [first, under(first)]))
  const [anywhere, others] = [hiddenBy(paths, paths), under('*')]
  return (key) => (key === undefined ? anywhere : (named.get(key) ?? others))
}

/** Each copy of pino has its own symbol for the functions that redact, by the line's key. */
function redactorsKeyOf(logger: unknown): symbol | undefined {
  if (!isObject(logger)) return undefined
  const isIt = ({ description }: symbol): boolean => description === 'pino.stringifiers'
  return (
    Object.getOwnPropertySymbols(logger).find(isIt) ?? redactorsKeyOf(Object.getPrototypeOf(logger))
  )
}

/** A `redact` that was added to the options later shows only its first keys, so all under them counts. */
function unknownPaths(redactors: object, known: readonly Path[]): Path[] {
  return Reflect.ownKeys(redactors)
    .map((key) => (String(key) === 'Symbol(pino.wildcardFirst)' ? '*' : key))
    .filter((key) => typeof key === 'string' && !known.some(([first]) => first === key))
    .map((key) => [String(key), '*'])
}

/** Gives a way to ask what a logger with these options hides, or a child of it. */
export function hiddenPathsFor(options: object): (logger?: object) => HiddenUnder {
  // These run before `redact`, and may put an error under any key.
  const mayMove = !!(
    readPath(options, 'hooks', 'logMethod') ?? readPath(options, 'formatters', 'log')
  )
  const paths = pathsIn(read(options, 'redact'))
  const ofOptions = byFirstKey(paths, mayMove)
  const compiled = new WeakMap<object, HiddenUnder>()
  let key: symbol | undefined
  return (logger) => {
    if (!logger) return ofOptions
    if (!key || !(key in logger)) key = redactorsKeyOf(logger)
    const redactors = (key && read(logger, key)) ?? logger
    let result = compiled.get(redactors)
    if (!result) {
      // A child's `redact` replaces its parent's.
      const own = read(logger, 'redact')
      const known = own ? pathsIn(own) : paths
      const unknown = redactors === logger ? [] : unknownPaths(redactors, known)
      compiled.set(redactors, (result = byFirstKey([...known, ...unknown], mayMove)))
    }
    return result
  }
}
