import { unescape } from 'node:querystring'
import { isKeyed } from './copy.js'
import { LIMITS } from './limits.js'
import type { Notes } from './notes.js'
import { isObject } from './read.js'
import type { Secrecy } from './secret-keys.js'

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

/** A parser may also give a `Map` or a form. Bytes and streams have no keys to judge. */
function membersOf(holder: unknown): Iterable<[unknown, unknown]> {
  if (!isObject(holder) || ArrayBuffer.isView(holder) || typeof holder.pipe === 'function')
    return []
  if (Array.isArray(holder)) return holder.entries()
  return isKeyed(holder) ? holder : Object.entries(holder)
}

/** The values under secret keys in these objects, shallowest first and within bounds. */
export function secretsIn(
  sources: readonly unknown[],
  secrecyOf: (key: string) => Secrecy,
  notes: Notes,
): string[] {
  const secrets: string[] = []
  // Each object once, with whether it stands under a secret key.
  const pending = new Map<unknown, boolean>()
  for (const source of sources) pending.set(source, false)
  let members = 0
  for (const [holder, isInSecret] of pending) {
    for (const [key, value] of membersOf(holder)) {
      if (++members > MAX_MEMBERS || secrets.length > MAX_SECRETS) {
        notes.add('the search for secrets was cut: the request is too large')
        return secrets
      }
      const secrecy = typeof key === 'string' ? secrecyOf(key) : 'none'
      const isSecret =
        isInSecret || secrecy === 'secret' || (secrecy === 'measure' && typeof value !== 'number')
      if (isObject(value)) {
        if (!pending.has(value)) pending.set(value, isSecret)
      } else if (isSecret && (typeof value === 'string' || typeof value === 'number')) {
        secrets.push(...partsOf(String(key), String(value)).flatMap(spellingsOf))
      }
    }
  }
  return secrets
}
