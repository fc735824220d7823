const MAX_KEY_LENGTH = 256
const MAX_REMEMBERED = 512

// These are secret wherever they stand in a key: `newPassword`, `x-api-key`, `REFRESHTOKEN`.
const ALWAYS =
  /password|passwd|passphrase|token|secret|authorization|cookie|credential|(?:api|access|private|crypt|cryption|crypto|cipher|sign|signing|hmac|master|session|auth|licen[cs]e|ssh|shared|subscription)key/

// These hide inside harmless words, as the app's own may: `ssn` in `className`.
const WHOLE_WORDS = ['pwd', 'jwt', 'cvv', 'cvc', 'cardNumber', 'sessionId']

// A number under such a key measures secrets and is not one: `maxTokens`, `passwordLength`.
const MEASURE = /(?:^| )(?:tokens|count|length|limit|max|min|ttl|age|attempts|expires)(?: |$)/

const SEPARATORS = /[^\p{L}\p{N}]+/gu

const lettersOf = (key: string): string => key.replace(SEPARATORS, '').toLowerCase()

const wordsOf = (key: string): string =>
  key
    .replace(/(\p{Ll}|\p{N})(?=\p{Lu})|(\p{Lu})(?=\p{Lu}\p{Ll})/gu, '$& ')
    .replace(SEPARATORS, ' ')
    .toLowerCase()

/** What a key says of its value. Under a `'measure'`, anything but a number is secret. */
export type Secrecy = 'secret' | 'measure' | 'none'

/** Judges keys in any letter case and spelling. `more` are the app's own secret names. */
export function secretKeys(more: readonly string[]): (key: string) => Secrecy {
  const names = [...WHOLE_WORDS, ...more].map((name) =>
    lettersOf(name).replace(/(?<=.)(?=.)/gu, ' ?'),
  )
  const named = new RegExp(`(?:^| )(?:${names.filter(Boolean).join('|')})(?: |$)`, 'u')
  const judge = (key: string): Secrecy => {
    const words = wordsOf(key)
    if (named.test(words)) return 'secret'
    if (!ALWAYS.test(lettersOf(key))) return 'none'
    return MEASURE.test(words) ? 'measure' : 'secret'
  }
  // The same header names come with every request.
  const judged = new Map<string, Secrecy>()
  return (key) => {
    if (key.length > MAX_KEY_LENGTH) return 'secret'
    let secrecy = judged.get(key)
    if (secrecy === undefined) {
      if (judged.size === MAX_REMEMBERED) judged.clear()
      judged.set(key, (secrecy = judge(key)))
    }
    return secrecy
  }
}
