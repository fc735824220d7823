// A search for a longer text can take quadratic time, where the two nearly match.
const OPENING = 200
const MAX_COPIES = 64

/** What a copy of this message is known by. A wrapper may have trimmed it, or cut it short. */
export const openingOf = (message: string): string => message.trim().slice(0, OPENING)

/** A private message, and what is logged in its place. */
export type Copy = readonly [message: string, standIn: string]

/** Pieces of text, with a stand-in at each odd place. No later search may take that for a copy. */
type Pieces = string[]

function replaceIn(pieces: Pieces, [message, standIn]: Copy): Pieces {
  const copy = message.trim()
  const opening = openingOf(copy)
  const result: Pieces = []
  let count = 0
  for (const [place, text] of pieces.entries()) {
    let done = 0
    for (let at; opening && place % 2 === 0 && (at = text.indexOf(opening, done)) !== -1;) {
      result.push(text.slice(done, at), standIn)
      done = at + copy.length
      if (++count === MAX_COPIES || text.slice(at, done) !== copy) return [...result, '…']
    }
    result.push(text.slice(done))
  }
  return result
}

/** `text` with a stand-in for each copy of these messages. What follows a part of one is left out. */
export function replaceCopies(text: string, copies: readonly Copy[]): string {
  // A wrapper's message goes before its cause's, which it may have in it.
  const longestFirst = copies.toSorted(([one], [other]) => other.length - one.length)
  return longestFirst.reduce(replaceIn, [text]).join('')
}
