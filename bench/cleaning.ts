import { createHash } from 'node:crypto'
import { pathToFileURL } from 'node:url'
import { messagesIn } from './messages.js'

// npm run cleaning -- [--list] [the dist/index.js of another build, to compare with]
const isListing = process.argv.includes('--list')
const other = process.argv.slice(2).find((word) => word !== '--list')
const { createBoundary } = (await import(
  other ? pathToFileURL(other).href : 'fastify-error-boundary'
)) as typeof import('fastify-error-boundary')

let line = ''
const keep = (_fields: object, message: string): void => void (line = message)
const boundary = createBoundary({ logger: { info: keep, warn: keep, error: keep } })

function logged(message: string): string {
  boundary.report(new Error(message))
  return line
}

const bytes = (seed: number): Buffer => createHash('sha256').update(String(seed)).digest()
const inAlphabet = (alphabet: string, length: number, seed: number): string =>
  Array.from(bytes(seed).subarray(0, length), (byte) => alphabet[byte % alphabet.length]).join('')
const [LOWER, DIGITS] = ['abcdefghijklmnopqrstuvwxyz', '0123456789']
const UPPER = LOWER.toUpperCase()

const SECRETS: Record<string, (seed: number) => string> = {
  hex: (seed) => bytes(seed).toString('hex').slice(0, 32),
  base64: (seed) => bytes(seed).toString('base64'),
  JWT: (seed) => `eyJhbGciOiJIUzI1NiJ9.e30.${bytes(seed).toString('base64url')}`,
  UUID: (seed) =>
    bytes(seed)
      .toString('hex')
      .replace(/(.{8})(.{4})(.{4})(.{4})(.{12}).*/, '$1-$2-$3-$4-$5'),
  prefixed: (seed) => `sk_live_${inAlphabet(LOWER + UPPER + DIGITS, 24, seed)}`,
  capitals: (seed) => inAlphabet(UPPER + DIGITS, 20, seed),
  letters: (seed) => inAlphabet(LOWER + UPPER, 16, seed),
  lowercase: (seed) => inAlphabet(LOWER, 16, seed),
  short: (seed) => inAlphabet(LOWER, 10, seed),
  digits: (seed) => inAlphabet(DIGITS, 6, seed),
  password: (seed) => `Summer${inAlphabet(DIGITS, 4, seed)}!`,
}

const PLACES: ((message: string, secret: string) => string)[] = [
  (message, secret) => `${message} token: ${secret}`,
  (message, secret) => `Rejected token: ${secret} ${message}`,
  (message, secret) => `Wrong password: ${secret} for this user. ${message}`,
  (message, secret) => `password=${secret} ${message}`,
  (message, secret) => `${message} {"apiKey":"${secret}"} was sent`,
  (message, secret) => `${message} {"note":"${secret}"} was sent`,
  (message, secret) => `${message} ["${secret}"] was sent`,
  (message, secret) => `${message} Authorization: Bearer ${secret}`,
  (message, secret) => `pg://app:${encodeURIComponent(secret)}@db ${message}`,
  (message, secret) => `GET https://h/a?key=${secret} ${message}`,
  (message, secret) => `GET https://h/a?q=New York&key=${secret} ${message}`,
]

/** The author's words. A placeholder stands for data, which may be left out. */
const wordsOf = (text: string): string[] =>
  text.replace(/\[Redacted\]|value/g, '').match(/\w+/g) ?? []

const messages = messagesIn(['node_modules', 'test/integration/node_modules'])
console.log(`${String(messages.length)} messages`)

for (const prefix of ['', 'Failed to refresh token: ']) {
  const changed = messages.map((one) => prefix + one).filter((one) => logged(one) !== one)
  const lost = changed.filter((one) => wordsOf(logged(one)).length < wordsOf(one).length)
  const how = prefix ? `after "${prefix}"` : 'alone'
  console.log(`Changed, ${how}: ${String(changed.length)}, and ${String(lost.length)} lose a word`)
  if (isListing) for (const one of lost) console.log(' ', [one, logged(one)])
}

let planted = 0
const leaks = new Map<string, number>()
for (const [index, message] of messages.entries()) {
  for (const [shape, make] of Object.entries(SECRETS)) {
    const secret = make(planted++)
    const text = PLACES[index % PLACES.length]?.(message, secret) ?? ''
    if (!logged(text).includes(secret.slice(-12))) continue
    leaks.set(shape, (leaks.get(shape) ?? 0) + 1)
    if (isListing) console.log(' ', [shape, line])
  }
}
const total = [...leaks.values()].reduce((sum, count) => sum + count, 0)
console.log(`Secrets logged: ${String(total)} of ${String(planted)}`, Object.fromEntries(leaks))
