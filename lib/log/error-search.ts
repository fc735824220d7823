import { LEFT_OUT } from '../redact/cleaner.js'
import {
  holds,
  isError,
  isObject,
  isPlainObject,
  prototypeOf,
  read,
  type Fields,
} from '../values/read.js'

// Getters and proxies can make up members without end.
const MAX_MEMBERS = 2_000_000
const MAX_OBJECTS = 200_000

const UNREADABLE = '[Unreadable]'

type Key = string | number

/** An object that the search met. */
interface Met {
  value: Fields
  /** Each object that holds it, and under which key. No key means that its `toJSON` gave this. */
  holders: [Met, Key | undefined][]
  /** How many of its members were searched. */
  count: number
  isWhole: boolean
  copy?: Fields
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

function memberOf(holder: Fields, key: Key): unknown {
  try {
    return holder[key]
  } catch {
    return UNREADABLE
  }
}

/** The members that were searched, and a mark in place of the rest. */
function copyOf({ value, count, isWhole }: Met): object {
  try {
    if (Array.isArray(value)) {
      const items = Array.from({ length: count }, (_, at) => memberOf(value, at))
      return isWhole ? items : [...items, LEFT_OUT]
    }
    const keys = count > 0 ? Object.keys(value).slice(0, count) : []
    const fields = Object.fromEntries(keys.map((key) => [key, memberOf(value, key)]))
    return isWhole ? fields : { ...fields, '…': LEFT_OUT }
  } catch {
    return { '…': UNREADABLE }
  }
}

/** A serializer may use an instance's getters and methods, and private fields cannot be copied. */
function asInstance(copy: object, original: Fields): object {
  const prototype = prototypeOf(original)
  if (!prototype || Array.isArray(copy) || isPlainObject(original)) return copy
  return new Proxy(copy, {
    getPrototypeOf: () => prototype,
    get(own, key) {
      if (Object.hasOwn(own, key) || key === 'toJSON') return read(own, key)
      const member = read(original, key)
      const isMethod = typeof member === 'function' && key !== 'constructor'
      return isMethod ? (member.bind(original) as unknown) : member
    },
  })
}

/** Finds the errors in a log call's arguments, wherever JSON would reach them, the nearest first. */
export class ErrorSearch {
  readonly errors: Met[] = []
  /** The objects that could not be read to their end. */
  readonly flawed: Met[] = []
  private readonly met = new Map<unknown, Met>()
  private readonly root: Met
  private members = 0

  constructor(private readonly args: unknown[]) {
    // A list is read by key, as any object is.
    this.root = { value: args as unknown as Fields, holders: [], count: 0, isWhole: false }
    this.open(this.root)
    for (const one of this.met.values()) this.open(one)
  }

  /** The arguments with what `replace` gives for each error. Only what holds one is copied. */
  replaced(replace: (error: unknown) => unknown): unknown[] {
    const changes = this.errors.map((one): [Met, unknown] => [one, replace(one.value)])
    const copied = (one: Met): Fields => {
      if (one.copy) return one.copy
      const copy = copyOf(one)
      changes.push([one, asInstance(copy, one.value)])
      return (one.copy = copy as Fields)
    }
    this.flawed.forEach(copied)
    for (const [{ holders }, replacement] of changes) {
      for (const [holder, key] of holders)
        copied(holder)[key ?? 'toJSON'] = key === undefined ? () => replacement : replacement
    }
    return copied(this.root) as unknown as unknown[]
  }

  private meet(value: unknown, holder: Met, key?: Key): void {
    if (!isObject(value) || isOpaque(value)) return
    const known = this.met.get(value)
    if (known) known.holders.push([holder, key])
    else this.met.set(value, { value, holders: [[holder, key]], count: 0, isWhole: false })
  }

  private get isSpent(): boolean {
    return this.members >= MAX_MEMBERS || this.met.size >= MAX_OBJECTS
  }

  private open(one: Met): void {
    if (isError(one.value)) {
      this.errors.push(one)
      return
    }
    const isRead = !this.isSpent && holds(() => this.openJson(one) || this.openMembers(one))
    if (!isRead) this.flawed.push(one)
  }

  /** Pino writes the members of its first argument, and of any other object what `toJSON` gives. */
  private openJson(one: Met): boolean {
    const { value } = one
    const toJSON = value === this.args[0] ? undefined : read(value, 'toJSON')
    const json: unknown = typeof toJSON === 'function' ? toJSON.call(value) : value
    if (json === value) return false
    this.meet(json, one)
    return (one.isWhole = true)
  }

  /** Returns whether it could read them all. */
  private openMembers(one: Met): boolean {
    const { value } = one
    const keys = Array.isArray(value) ? undefined : Object.keys(value)
    const length = Number((keys ?? value).length)
    let isReadable = true
    for (; one.count < length && !this.isSpent; one.count++, this.members++) {
      const key = keys?.[one.count] ?? one.count
      const member = memberOf(value, key)
      isReadable &&= member !== UNREADABLE
      this.meet(member, one, key)
    }
    one.isWhole = one.count === length
    return one.isWhole && isReadable
  }
}
