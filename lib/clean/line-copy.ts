import { LEFT_OUT } from '../redact/cleaner.js'
import { isPlainObject, prototypeOf, read, type Fields } from '../values/read.js'
import { JSON_RESULT, memberOf, UNREADABLE, type ErrorSearch, type Met } from './error-search.js'

/** The members that were searched, and a mark in place of the rest. */
function copyOf({ value, count, isWhole }: Met): object {
  try {
    if (Array.isArray(value)) {
      const items: unknown[] = []
      for (let at = 0; at < count; at++) items.push(memberOf(value, at))
      return isWhole ? items : [...items, LEFT_OUT]
    }
    const keys = count > 0 ? Object.keys(value).slice(0, count) : []
    const fields = Object.fromEntries(keys.map((key) => [key, memberOf(value, key)]))
    return isWhole ? fields : Object.assign(fields, { '…': LEFT_OUT })
  } catch {
    return { '…': UNREADABLE }
  }
}

/** A serializer may use an instance's getters and methods, and private fields cannot be copied. */
function asInstance(copy: object, original: Fields, prototype: object): object {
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

/** What stands in the line for an object that is copied. */
function standInFor({ value, json }: Met, copy: Fields): object {
  let prototype = prototypeOf(value)
  if (json) {
    const toJSON = (): unknown => json.value
    if (Object.hasOwn(copy, 'toJSON') || Array.isArray(copy)) copy.toJSON = toJSON
    else {
      // A spread must not take it, and the clone that pino redacts has only the prototype's.
      Object.defineProperty(copy, 'toJSON', { value: toJSON })
      prototype = Object.create(Object(prototype) as object, {
        toJSON: { value: toJSON },
      }) as object
      return asInstance(copy, value, prototype)
    }
  }
  return !prototype || Array.isArray(copy) || isPlainObject(value)
    ? copy
    : asInstance(copy, value, prototype)
}

/** The arguments with what `replace` gives for each error. Only what holds one is copied. */
export function withErrorsReplaced(
  search: ErrorSearch,
  replace: (error: Met) => unknown,
): unknown[] {
  const changes = new Map(search.errors.map((one) => [one, replace(one)]))
  const copied = (one: Met): Fields => {
    if (!one.copy) changes.set(one, standInFor(one, (one.copy = copyOf(one) as Fields)))
    return one.copy
  }
  search.flawed.forEach(copied)
  for (const [one, replacement] of changes) {
    for (const { holder, key } of one.again ? [one, ...one.again] : [one]) {
      if (!holder) continue
      const copy = copied(holder)
      if (typeof key !== 'symbol') copy[key] = replacement
      else if (key === JSON_RESULT && holder.json) holder.json.value = replacement
    }
  }
  return copied(search.root) as unknown as unknown[]
}
