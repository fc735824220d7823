import { anyOf } from '../values/text.js'

const DUMP = anyOf(
  // An object, as JSON or as `util.inspect` writes it.
  /\{\s{0,64}(?:\\?"[^"\n]{0,64}"|'[^'\n]{0,64}'|[\w$]{1,64})\s?:/,
  // A list of strings, and one string in brackets at the very end.
  /(?<=\s)\[\s{0,64}["']|(?<= )\('(?=[^\n]{0,256}'\)$)/,
)

// Parsers point at the place in an excerpt of source with a line of marks under it.
const POINTER_LINE = /\n[ \t|-]*\^/

/** Where a message goes on from its words into data or source, or its length if it does not. */
export function dumpStart(message: string, limit: number): number {
  const text = message.slice(0, limit * 2)
  const excerpt = POINTER_LINE.test(text) ? text.indexOf('\n') : Infinity
  const data = text.search(DUMP)
  let end = Math.min(excerpt, data === -1 ? Infinity : data)
  // A message that is nothing but data has its reason in there.
  if (end === Infinity || !/\p{L}/u.test(text.slice(0, end))) return message.length
  while (/[\s:([=]/.test(text.charAt(end - 1))) end--
  return end
}
