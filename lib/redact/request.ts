import { isKeyed } from '../values/copy.js'
import { isObject } from '../values/read.js'
import { isSecret, type Secrecy } from './keys.js'
import { decodeUrl, Secrets, SHORTEST_SECRET } from './secrets.js'

// A body within Fastify's default limit cannot have this many members.
const MAX_MEMBERS = 1_000_000
const MAX_SECRETS = 10_000

// Remembering an object costs more than searching it. A parser's cycles lead back to early ones.
const MAX_REMEMBERED = 1000

// What a member and a secret cost to search, beside their characters.
const MEMBER_SIZE = 8
const SECRET_SIZE = 32

const STRENGTH = { none: 0, measure: 1, secret: 2, password: 3 }

class Search {
  readonly secrets = new Secrets()
  size = 0
  /** The first objects that were met, each with the secrecy of the key that it stands under. */
  private met: Map<unknown, Secrecy> | undefined
  private readonly pending: object[] = []
  private readonly pendingUnder: Secrecy[] = []
  private members = 0
  private values = 0

  constructor(private readonly secrecyOf: (key: string) => Secrecy) {}

  /** Searches the parts of a request. Returns false if it had to stop short. */
  through(parts: readonly unknown[]): boolean {
    let isWhole = parts.every((part) => this.inside(part, 'none'))
    for (let holder; isWhole && (holder = this.pending.pop());) {
      // A cycle back to the body, as in a parsed form, does not make all of the body secret.
      const above = this.pendingUnder.pop()
      isWhole = parts.includes(holder) || this.inside(holder, above)
    }
    return isWhole
  }

  private inside(holder: unknown, above: Secrecy = 'none'): boolean {
    if (Array.isArray(holder)) {
      for (const item of holder) if (!this.take('', item, above)) return false
      return true
    }
    // Bytes and streams have no keys to judge.
    if (!isObject(holder) || ArrayBuffer.isView(holder) || typeof holder.pipe === 'function')
      return true
    // A parser may also give a `Map` or a form.
    if (isKeyed(holder))
      return [...holder].every(([key, value]) => this.take(String(key), value, above))
    for (const key in holder) if (!this.take(key, holder[key], above)) return false
    return true
  }

  private take(key: string, value: unknown, above: Secrecy): boolean {
    const isScalar = typeof value === 'string' || typeof value === 'number'
    const text = isScalar && (key !== '' || above !== 'none') ? String(value) : ''
    if (text.length >= SHORTEST_SECRET || isObject(value)) {
      const own = key === '' ? 'none' : this.secrecyOf(key)
      const secrecy = STRENGTH[own] > STRENGTH[above] ? own : above
      if (isObject(value)) this.meet(value, secrecy)
      else if (secrecy !== 'none') this.takeText(key, text, secrecy)
    }
    this.size += MEMBER_SIZE + key.length
    return ++this.members <= MAX_MEMBERS && this.values <= MAX_SECRETS
  }

  private meet(holder: object, secrecy: Secrecy): void {
    if (Array.isArray(holder) && holder.length === 0) return
    this.met ??= new Map()
    const before = this.met.get(holder)
    if (before && STRENGTH[before] >= STRENGTH[secrecy]) return
    // Only a number that stands right under such a key is a measure.
    const under = secrecy === 'measure' ? 'secret' : secrecy
    if (before || this.met.size < MAX_REMEMBERED) this.met.set(holder, under)
    this.pending.push(holder)
    this.pendingUnder.push(under)
  }

  /** Of a header, it takes the parts that code goes on to use: each cookie, a token, a password. */
  private takeText(key: string, text: string, secrecy: Secrecy): void {
    this.size += text.length
    if (key === 'cookie') {
      for (const cookie of text.split(';', MAX_SECRETS + 1)) {
        const name = cookie.slice(0, cookie.indexOf('=') + 1)
        const value = cookie
          .slice(name.length)
          .trim()
          .replace(/^"(.*)"$/, '$1')
        const own = this.secrecyOf(name) === 'password' ? 'password' : secrecy
        this.add(value, own)
        if (value.includes('%')) this.add(decodeUrl(value), own)
      }
      return
    }
    const [, scheme = '', token = text] =
      (key.endsWith('authorization') ? /^(\w{1,16}) +(\S+)$/.exec(text) : null) ?? []
    this.add(token, secrecy)
    if (scheme.toLowerCase() !== 'basic') return
    const pair = Buffer.from(token, 'base64').toString()
    // With no password, the user's name is the key.
    this.add(pair.slice(pair.indexOf(':') + 1) || pair.slice(0, -1), 'password')
  }

  private add(value: string, secrecy: Secrecy): void {
    this.values++
    this.size += SECRET_SIZE
    if (isSecret(value, secrecy)) this.secrets.add(value)
  }
}

export interface Found {
  /** `undefined` if there are too many. */
  secrets: Secrets | undefined
  /** The work that the search took, in characters. */
  size: number
}

/** The values under secret keys in the parts of a request. */
export function secretsIn(parts: readonly unknown[], secrecyOf: (key: string) => Secrecy): Found {
  const search = new Search(secrecyOf)
  return { secrets: search.through(parts) ? search.secrets : undefined, size: search.size }
}
