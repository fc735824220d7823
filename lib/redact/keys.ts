import { LIMITS } from '../values/limits.js'
import { detached } from '../values/text.js'
import { isWord } from './words.js'

// A request that is searched for each failure has fewer keys, so none is judged again each time.
const MAX_REMEMBERED = 2048

// These are secret wherever they stand in a key: `newPassword`, `x-api-key`, `REFRESHTOKEN`.
const PASSWORD = /password|passwd|passphrase/
const SECRET =
  /token|secret|authorization|cookie|credential|(?:api|access|private|crypt|cryption|crypto|cipher|sign|signing|hmac|master|session|auth|licen[cs]e|ssh|shared|subscription)key/

// These count only as whole words, since they hide inside harmless ones: `pin` in `shipping`.
const PASSWORD_WORDS = ['pwd', 'pass', 'pin', 'otp']
const SECRET_WORDS = ['jwt', 'cvv', 'cvc', 'cardNumber', 'sessionId']

// A number under such a key measures secrets and is not one: `maxTokens`, `passwordLength`.
const MEASURE = /(?:^| )(?:tokens|count|length|limit|max|min|ttl|age|attempts|expires)(?: |$)/

const SEPARATORS = /[^\p{L}\p{N}]+/gu

const lettersOf = (key: string): string => key.replace(SEPARATORS, '').toLowerCase()

const wordsOf = (key: string): string =>
  key
    .replace(/(\p{Ll}|\p{N})(?=\p{Lu})|(\p{Lu})(?=\p{Lu}\p{Ll})/gu, '$& ')
    .replace(SEPARATORS, ' ')
    .toLowerCase()

function anyWholeWord(names: readonly string[]): RegExp {
  const spaced = names.map((name) => lettersOf(name).replace(/(?<=.)(?=.)/gu, ' ?'))
  return new RegExp(`(?:^| )(?:${spaced.join('|')})(?: |$)`, 'u')
}

/**
 * What a key says of its value. Any value of a `'password'` is secret, and of a `'secret'` any but
 * a plain word. A `'measure'` is a `'secret'` unless it is a number.
 */
export type Secrecy = 'password' | 'secret' | 'measure' | 'none'

/** Judges keys in any letter case and spelling. The app's own `names` count as passwords. */
export function secretKeys(names: readonly string[]): (key: string) => Secrecy {
  const passwords = [...PASSWORD_WORDS, ...names].filter(lettersOf)
  const [passwordWord, secretWord] = [anyWholeWord(passwords), anyWholeWord(SECRET_WORDS)]
  const stems = [...passwords, ...SECRET_WORDS].map(lettersOf)
  const anyStem = new RegExp([SECRET.source, ...stems].join('|'))
  const judge = (key: string): Secrecy => {
    const letters = lettersOf(key)
    // Splitting a key into words is the costly part, and a body may have any number of keys.
    if (!anyStem.test(letters)) return 'none'
    const words = wordsOf(key)
    if (passwordWord.test(words)) return 'password'
    if (secretWord.test(words)) return 'secret'
    const secrecy = PASSWORD.test(letters) ? 'password' : SECRET.test(letters) ? 'secret' : 'none'
    return secrecy !== 'none' && MEASURE.test(words) ? 'measure' : secrecy
  }
  // The same header names come with every request. Judging a browser's anew adds 4% to a 404's cost.
  const judged = new Map<string, Secrecy>()
  return (key) => {
    if (key.length > LIMITS.key) return 'secret'
    let secrecy = judged.get(key)
    if (secrecy === undefined) {
      if (judged.size === MAX_REMEMBERED) judged.clear()
      judged.set(detached(key), (secrecy = judge(key)))
    }
    return secrecy
  }
}

/** Whether a value under a key of this secrecy is to be blanked in text. */
export function isSecret(value: string, secrecy: Secrecy): boolean {
  if (secrecy === 'password' || secrecy === 'none') return secrecy === 'password'
  if (secrecy === 'measure' && !Number.isNaN(Number(value))) return false
  return !isWord(value)
}
