import { unescape } from 'node:querystring'
import { isKeyed } from '../values/copy.js'
import { LIMITS } from '../values/limits.js'
import type { Notes } from '../values/notes.js'
import { isObject } from '../values/read.js'
import type { Secrecy } from './keys.js'

/** A shorter value would blank ordinary words. */
export const SHORTEST_SECRET = 6

const MAX_MEMBERS = 10_000
const MAX_SECRETS = 256

/** A secret as it is, in a URL and in JSON. */
export function spellingsOf(whole: string): string[] {
  if (whole.length < SHORTEST_SECRET) return []
  const secret = whole.slice(0, LIMITS.logRecord)
  if (/^[\w.-]*$/.test(secret)) return [secret]
  const inUrl = encodeURIComponent(Buffer.from(secret).toString())
  return [...new Set([secret, inUrl, JSON.stringify(secret).slice(1, -1)])]
}

/** The parts of a header that code goes on to use: a token, a password, each cookie. */
function partsOf(key: string, value: string): string[] {
  if (key === 'cookie') {
    const cookies = value
      .split(';', MAX_SECRETS)
      .map((one) => one.slice(one.indexOf('=') + 1).trim())
    return cookies.flatMap((cookie) => [cookie, unescape(cookie)])
  }
  const [, scheme = '', token] = /^(\w{1,16}) +(\S+)$/.exec(value) ?? []
  if (token === undefined || !key.endsWith('authorization')) return [value]
  if (scheme.toLowerCase() !== 'basic') return [token]
  const pair = Buffer.from(token, 'base64').toString()
  // With no password, the user's name is the key.
  return [token, pair.slice(pair.indexOf(':') + 1) || pair.slice(0, -1)]
}

class Search {
  readonly secrets: string[] = []
  /** Each object that is yet to be searched, and whether it stands under a secret key. */
  pending: Map<unknown, boolean> | undefined
  private members = 0

  constructor(private readonly secrecyOf: (key: string) => Secrecy) {}

  /** Searches one object's own members. Returns false once the search has to stop. */
  through(holder: unknown, isInSecret: boolean): boolean {
    // Bytes and streams have no keys to judge.
    if (!isObject(holder) || ArrayBuffer.isView(holder) || typeof holder.pipe === 'function')
      return true
    if (Array.isArray(holder)) return holder.every((item) => this.take('', item, isInSecret))
    // A parser may also give a `Map` or a form.
    if (isKeyed(holder))
      return [...holder].every(([key, value]) => this.take(String(key), value, isInSecret))
    for (const key in holder) if (!this.take(key, holder[key], isInSecret)) return false
    return true
  }

  private take(key: string, value: unknown, isInSecret: boolean): boolean {
    const secrecy = this.secrecyOf(key)
    const isSecret =
      isInSecret || secrecy === 'secret' || (secrecy === 'measure' && typeof value !== 'number')
    if (isObject(value)) {
      this.pending ??= new Map()
      if (!this.pending.has(value)) this.pending.set(value, isSecret)
    } else if (isSecret && (typeof value === 'string' || typeof value === 'number')) {
      this.secrets.push(...partsOf(key, String(value)).flatMap(spellingsOf))
    }
    return ++this.members < MAX_MEMBERS && this.secrets.length <= MAX_SECRETS
  }
}

/** The values under secret keys in these objects, shallowest first and within bounds. */
export function secretsIn(
  sources: readonly unknown[],
  secrecyOf: (key: string) => Secrecy,
  notes: Notes,
): string[] {
  const search = new Search(secrecyOf)
  let isWhole = sources.every((source) => search.through(source, false))
  // A cycle back to one of the sources does not make all of it secret.
  search.pending?.forEach((isInSecret, holder) => {
    isWhole &&= sources.includes(holder) || search.through(holder, isInSecret)
  })
  if (!isWhole) notes.add('the search for secrets was cut: the request is too large')
  return search.secrets
}
