const MAX_KEY_LENGTH = 256

// These are secret wherever they stand in a key: `newPassword`, `x-api-key`, `REFRESHTOKEN`.
const ALWAYS =
  /password|passwd|passphrase|token|secret|authorization|cookie|credential|(?:api|access|private)key/

// These hide inside harmless words, as the app's own may: `ssn` in `className`.
const WHOLE_WORDS = ['pwd', 'jwt', 'cvv', 'cvc', 'cardNumber', 'sessionId']

const SEPARATORS = /[^\p{L}\p{N}]+/gu

const lettersOf = (key: string): string => key.replace(SEPARATORS, '').toLowerCase()

const wordsOf = (key: string): string =>
  key
    .replace(/(\p{Ll}|\p{N})(?=\p{Lu})|(\p{Lu})(?=\p{Lu}\p{Ll})/gu, '$& ')
    .replace(SEPARATORS, ' ')
    .toLowerCase()

/** A test for keys whose values are blanked in the log, in any letter case and spelling. */
export function secretKeys(more: readonly string[]): (key: string) => boolean {
  const names = [...WHOLE_WORDS, ...more].map((name) =>
    lettersOf(name).replace(/(?<=.)(?=.)/gu, ' ?'),
  )
  const named = new RegExp(`(?:^| )(?:${names.filter(Boolean).join('|')})(?: |$)`, 'u')
  return (key) =>
    key.length > MAX_KEY_LENGTH || ALWAYS.test(lettersOf(key)) || named.test(wordsOf(key))
}
