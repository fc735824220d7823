import type { Secrecy } from './keys.js'
import { isErrorCode, isName, isWord, phraseOf } from './words.js'

/** How much of what follows a key is read to tell a reason from a value. */
export const MAX_REASON = 96

// The first word without the marks around it, and the two that follow.
const START = /^[[`'"(]?(\S*?)(?:\(\))?[\]`'").,:;]{0,3}(?:$|\n| (\S*)(?: (\S*))?)/
// A quote or a bracket holds a value, unless it closes after one word and the sentence goes on.
const HOLDS_VALUE = /^[[`'"(](?!\S*[\]`'")][.:]?(?:\s|$))/
const WORD = /^([A-Za-z]+?)(?:n't|'s)?[.,]?$/
// These go on from a value, as in `password: monkey for ann`.
const AFTER_A_VALUE = /^(?:for|from|with|on|at|by)$/

const isPlain = (text = ''): boolean => isWord(WORD.exec(text)?.[1] ?? '')

/** Whether a sentence may start with this: a word, or a name such as `options.url` or `@scope/tool`. */
function isSubject(text: string): boolean {
  // People choose secrets such as `my-secret` and `correct-horse-battery`.
  if (/secret|passw|^[a-z]+(?:[_-][a-z]+){2,}$/i.test(text)) return false
  // An acronym with its version, such as `HTTP/2` or `S3`.
  if (/^[A-Z]{1,4}[/-]?\d$/.test(text)) return true
  const parts = text.split(/[./#@]/).filter(Boolean)
  // In a qualified name, one part that is made of words vouches for an abbreviation beside it.
  const isPart = (part: string): boolean => isName(part) || /^[a-z-]{1,16}$/.test(part)
  return isPlain(text) || (parts.every(isPart) && parts.some(isName))
}

/** Whether the text after `key: ` says why something failed, and so is no value of that key. */
export function isReason(text: string, before: string, key: string, secrecy: Secrecy): boolean {
  if (HOLDS_VALUE.test(text)) return false
  const [, first = '', second = '', third] = START.exec(text) ?? []
  const isBare = text.startsWith(`${first} `)
  const phrase = phraseOf(first)
  if (phrase && text.startsWith(`${first} ${phrase}`)) return true

  // Any word or number could be a password. So after a password's key, it counts as a reason only
  // if the text reads as a sentence both before and after the colon.
  if (secrecy === 'password') {
    const isWords =
      isBare &&
      isPlain(first) &&
      (isPlain(second) || isErrorCode(second)) &&
      !AFTER_A_VALUE.test(second)
    return /[a-z] $/i.test(before) && (isWords || (text.startsWith(first) && isErrorCode(first)))
  }

  if (isErrorCode(first)) return true
  // A card's security code has three digits too.
  if (phrase) return !/cv[vc]/i.test(key)
  // `admin/changeme` is spelt like a package's path, so the words around it have to tell.
  if (/\w[/@#]\w\w/.test(first) && (/credential/i.test(key) || AFTER_A_VALUE.test(second)))
    return false
  // In `token: abc, active: true`, the words that follow are the next pair.
  const isPair = second.endsWith(':') && text.startsWith(`${first},`)
  return isSubject(first) && (isPlain(second) || (isPlain(third) && !isPair))
}
