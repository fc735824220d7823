import { isSafeError } from '../log/safe-error.js'
import { REDACTED } from '../redact/spans.js'
import { masked } from '../values/masked.js'
import { holds, isError, isObject, isPlainObject, type Fields } from '../values/read.js'
import type { Hidden, HiddenUnder } from './hidden-paths.js'
import { isData, Skim } from './skim.js'

// Getters and proxies can make up members without end.
const MAX_MEMBERS = 2_000_000
const MAX_HOLDERS = 200_000
const MAX_DEPTH = 10_000
/** Past this many objects, each is skimmed first. Below it, no getter is called twice for that. */
const SMALL = 100

export const UNREADABLE = '[Unreadable]'

/** In place of a key: the holder's `toJSON` gave this. */
export const JSON_RESULT = Symbol('toJSON')
/** The same, but what is written is the result for a copy that has the hidden fields masked. */
const UNMASKED_RESULT = Symbol('unmasked')

type Key = string | number | typeof JSON_RESULT | typeof UNMASKED_RESULT

/** One place at which the search met an object. */
export class Met {
  /** How many of its members were searched. */
  count = 0
  isWhole = false
  /** It is an error or cannot be read, or it holds such a one. */
  mustChange = false
  /** What is written for it, if it has a `toJSON`. */
  json: { value: unknown } | undefined
  /** The other places at which it was met. */
  again: Met[] | undefined
  copy: Fields | undefined

  constructor(
    readonly value: Fields,
    readonly holder: Met | undefined,
    readonly key: Key,
    /** How many keys of the line lead to it. */
    readonly depth: number,
    readonly hidden: Hidden,
  ) {}
}

/** A request, a reply or a socket leads to most of the process, and only a serializer can log it. */
function isLive(value: Fields): boolean {
  const { emit, raw } = value
  const isEmitter = typeof (emit ?? (isObject(raw) && raw.emit)) === 'function'
  return isEmitter && !isPlainObject(value) && !isError(value)
}

/** Whether a call plainly has no error, as Fastify's own two have. It saves 4% of a request's cost. */
export function isFlat(args: readonly unknown[]): boolean {
  const [first] = args
  for (let at = 1; at < args.length; at++) if (isObject(args[at])) return false
  if (!isObject(first)) return true
  try {
    if (Object.getPrototypeOf(first) !== Object.prototype) return false
    for (const key in first) {
      const member = first[key]
      if (isObject(member) && !isLive(member)) return false
    }
    return true
  } catch {
    return false
  }
}

const isOpaque = (value: Fields): boolean =>
  holds(() => isLive(value) || ArrayBuffer.isView(value) || value instanceof Date)

export function memberOf(holder: Fields, key: string | number): unknown {
  try {
    return holder[key]
  } catch {
    return UNREADABLE
  }
}

/** Finds the errors in a log call's arguments, wherever JSON would reach them, the nearest first. */
export class ErrorSearch {
  readonly errors: Met[] = []
  /** The objects that could not be read to their end. */
  readonly flawed: Met[] = []
  readonly root: Met
  private readonly queue: Met[] = []
  /** Errors, and objects that hold others. One that stands under two rules of `redact` is read for each. */
  private readonly known = new Map<Hidden, Map<unknown, Met>>()
  private readonly skim = new Skim()
  private members = 0
  private holders = 0

  constructor(
    args: unknown[],
    private readonly under: HiddenUnder,
  ) {
    // A list is read by key, as any object is.
    this.root = new Met(args as unknown as Fields, undefined, 0, -1, under())
    this.openMembers(this.root)
    for (const one of this.queue) this.read(one, () => this.open(one))
  }

  /** Whether this is the first argument, whose members are the line's. */
  isFirst({ holder, key }: Met): boolean {
    return holder === this.root && key === 0
  }

  private get isSpent(): boolean {
    return this.members >= MAX_MEMBERS || this.holders >= MAX_HOLDERS
  }

  private read(one: Met, isRead: () => boolean): void {
    if (holds(isRead)) return
    this.flawed.push(one)
    this.change(one)
  }

  /** A serializer may read the fields that a `toJSON` passes over, so those of a copy are searched too. */
  private change(first: Met): void {
    const pending = [first]
    for (const one of pending) {
      if (one.mustChange) continue
      one.mustChange = true
      if (one.json) this.read(one, () => this.openMembers(one))
      for (const { holder } of [one, ...(one.again ?? [])]) if (holder) pending.push(holder)
    }
  }

  private meet(value: unknown, holder: Met, key: Key): void {
    if (!isObject(value) || (this.queue.length > SMALL && this.skim.isOnlyData(value))) return
    const hidden = this.isFirst(holder) ? this.under(String(key)) : holder.hidden
    this.queue.push(
      new Met(value, holder, key, holder.depth + Number(typeof key !== 'symbol'), hidden),
    )
  }

  private remember(one: Met): void {
    const known = this.known.get(one.hidden) ?? new Map<unknown, Met>()
    if (known.size === 0) this.known.set(one.hidden, known)
    known.set(one.value, one)
  }

  /** Returns whether it could read all of it. */
  private open(one: Met): boolean {
    const { value, key, hidden, depth } = one
    const isInstance = !isData(value)
    if (isInstance && (isOpaque(value) || isSafeError(value))) return true
    // Pino writes the members of its first argument, and JSON those of what a `toJSON` gave.
    const isBare = typeof key === 'symbol' || this.isFirst(one)
    const first = !isBare && this.known.get(hidden)?.get(value)
    if (first) {
      ;(first.again ??= []).push(one)
      if (first.mustChange) this.change(one)
      return true
    }
    if (isInstance && isError(value)) {
      if (!isBare) this.remember(one)
      this.errors.push(one)
      this.change(one)
      return true
    }
    if (this.isSpent || depth > MAX_DEPTH) return false
    const { length } = this.queue
    const isRead = (!isBare && this.openJson(one)) || this.openMembers(one)
    // Most objects hold no other, and reading one of those again costs less than remembering it.
    if (this.queue.length > length) {
      this.holders++
      if (!isBare) this.remember(one)
    }
    return isRead
  }

  private openJson(one: Met): boolean {
    const { value, key, depth } = one
    if (typeof value.toJSON !== 'function') return false
    // The cast is of a function that `typeof` has just found.
    const jsonOf = (of: unknown): unknown =>
      (of as { toJSON(key: string): unknown }).toJSON(depth > 1 ? String(key) : '')
    const json = jsonOf(value)
    if (json === value) return false
    // Pino redacts an object before JSON calls its `toJSON`, which may rename what was hidden.
    const shown = isObject(json) ? masked(value, one.hidden(depth), REDACTED) : value
    one.json = { value: shown === value ? json : jsonOf(shown) }
    if (shown !== value) this.meet(json, one, UNMASKED_RESULT)
    this.meet(one.json.value, one, JSON_RESULT)
    return true
  }

  private openMembers(one: Met): boolean {
    const { value } = one
    const keys = Array.isArray(value) ? undefined : Object.keys(value)
    const length = Number((keys ?? value).length)
    const most = Math.min(length, MAX_MEMBERS - this.members)
    let isReadable = true
    for (let at = 0; at < most; at++) {
      const key = keys ? (keys[at] as string) : at
      const member = memberOf(value, key)
      isReadable &&= member !== UNREADABLE
      this.meet(member, one, key)
    }
    this.members += one.count = most
    one.isWhole = most === length
    return one.isWhole && isReadable
  }
}
