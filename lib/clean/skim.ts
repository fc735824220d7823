import { holds, isObject, type Fields } from '../values/read.js'

// A body within Fastify's default limit has fewer of each.
const MAX_OBJECTS = 400_000
const MAX_MEMBERS = 2_000_000
const MEMBERS_PER_PAUSE = 32

/** Whether `JSON.parse` could have made this object or list. */
export function isData(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value)
  return prototype === Object.prototype || prototype === Array.prototype
}

/**
 * Tells that a value is nothing but data, and remembers nothing of it. A caller can send half a
 * million lists in lists, which the full search would take a hundred times as long to read as pino.
 */
export class Skim {
  private objects = 0
  private members = 0
  /** How many values go unread, since the rows of one list may each lead into the same large cycle. */
  private pause = 0

  /** False also if it cannot tell: for a cycle, a getter that throws, or past its limits. */
  isOnlyData(root: Fields): boolean {
    if (this.pause-- > 0) return false
    const { members } = this
    if (holds(() => this.through([root]))) return true
    this.pause = Math.floor((this.members - members) / MEMBERS_PER_PAUSE)
    return false
  }

  private through(pending: Fields[]): boolean {
    // A walk round a cycle repeats itself, so it comes back to a mark that is moved ever more seldom.
    let [mark, steps, nextMark]: [unknown, number, number] = [undefined, 0, 1]
    const take = (member: unknown): boolean => {
      if (isObject(member)) pending.push(member)
      return ++this.members <= MAX_MEMBERS
    }
    for (let value; (value = pending.pop()); steps++) {
      if (value === mark || !isData(value) || typeof value.toJSON === 'function') return false
      if (steps === nextMark) [mark, nextMark] = [value, 2 * steps]
      if (Array.isArray(value)) {
        for (let at = 0; at < value.length; at++) if (!take(value[at])) return false
      } else {
        if (++this.objects > MAX_OBJECTS) return false
        for (const key in value) take(value[key])
      }
    }
    return true
  }
}
