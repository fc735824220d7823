import { LIMITS } from './limits.js'
import type { Notes } from './notes.js'
import { isError, isObject, type Fields } from './read.js'
import { fit, jsonSize } from './text.js'

/** Decides what of a value is copied. */
export interface Filter {
  /** What to copy in place of `value`; `undefined` leaves it out. */
  pick(value: unknown): unknown
  /** For an object or array that was picked: each member's filter, or none to leave it out. */
  members(parent: object): (key: string) => Filter | undefined
  /** What to write in place of a member's key. */
  rename?(key: string): string
}

/** Errors stay as they are, for the filter: an HTTP client's `toJSON` returns its credentials. */
export function toPlain(value: unknown): unknown {
  if (typeof value === 'bigint') return String(value)
  if (!isObject(value) || isError(value)) return value
  if (ArrayBuffer.isView(value)) return `[${String(value.byteLength)} bytes]`
  // The cast is of a function that `typeof` has just found.
  return typeof value.toJSON === 'function' ? (value.toJSON as () => unknown)() : value
}

export function isList(value: unknown): value is Iterable<unknown> {
  return Array.isArray(value) || value instanceof Set
}

/** `Map`, `Headers` and the like, which iterate over their entries. */
export function isKeyed(value: object): value is Iterable<[unknown, unknown]> {
  return Symbol.iterator in value && 'get' in value
}

class Copier {
  isFull = false
  private readonly parents: object[] = []

  constructor(
    private room: number,
    private readonly label: string,
    private readonly notes: Notes,
  ) {}

  /** `get` is called in here, so that a getter which throws costs only its own member. */
  copy(get: () => unknown, filter: Filter | undefined): unknown {
    // Even a member that is left out is charged, which bounds the work.
    if (!this.spend(1) || !filter) return undefined
    try {
      const value = filter.pick(toPlain(get()))
      return isObject(value) ? this.container(value, filter) : this.primitive(value)
    } catch (error) {
      this.notes.threw(`reading ${this.label}`, error)
      return undefined
    }
  }

  private spend(bytes: number): boolean {
    this.room -= bytes
    this.isFull ||= this.room < 0
    return !this.isFull
  }

  private primitive(value: unknown): unknown {
    if (value === undefined || typeof value === 'function' || typeof value === 'symbol') {
      return undefined
    }
    const fitted = typeof value === 'string' ? fit(value, this.room) : value
    this.spend(jsonSize(fitted))
    this.isFull ||= !Object.is(fitted, value)
    return fitted
  }

  private container(value: Fields, filter: Filter): unknown {
    const isCycle = this.parents.includes(value)
    if (isCycle || this.parents.length >= LIMITS.depth) {
      this.notes.add(`${this.label} was cut: ${isCycle ? 'it has a cycle' : 'it is too deep'}`)
      return this.primitive(isCycle ? '[Circular]' : '[Too deep]')
    }
    this.spend(2)
    this.parents.push(value)
    try {
      const filterOf = filter.members(value)
      return isList(value) ? this.list(value, filterOf) : this.record(value, filterOf, filter)
    } finally {
      this.parents.pop()
    }
  }

  private list(items: Iterable<unknown>, filterOf: ReturnType<Filter['members']>): unknown[] {
    const result: unknown[] = []
    for (const item of items) {
      const copied = this.copy(() => item, filterOf(String(result.length)))
      result.push(copied ?? this.primitive(null))
      if (this.isFull) break
    }
    return result
  }

  private record(value: Fields, filterOf: ReturnType<Filter['members']>, own: Filter): Fields {
    const entries = new Map<string, unknown>()
    const add = (name: string, get: () => unknown): boolean => {
      let key = own.rename?.(name) ?? fit(name, LIMITS.key)
      // Keys that were cut or blanked may come out alike.
      while (entries.has(key)) key += ` (${String(entries.size + 1)})`
      const filter = filterOf(name)
      if (filter) this.spend(jsonSize(key) + 1)
      const copied = this.copy(get, filter)
      if (copied !== undefined) entries.set(key, copied)
      return this.isFull
    }
    if (isKeyed(value)) {
      for (const [key, member] of value) if (add(String(key), () => member)) break
    } else {
      for (const key of Object.keys(value)) if (add(key, () => value[key])) break
    }
    // Unlike assignment, this keeps a key named `__proto__` as data.
    return Object.fromEntries(entries)
  }
}

/** A copy of anything as plain JSON data, of about `limit` bytes at most. Notes call it `label`. */
export function copyAsJson(
  value: unknown,
  filter: Filter,
  limit: number,
  label: string,
  notes: Notes,
): { json: unknown; isCut: boolean } {
  const copier = new Copier(limit, label, notes)
  const json = copier.copy(() => value, filter)
  return { json, isCut: copier.isFull }
}
