// A search for a longer text can take quadratic time, where the two nearly match.
const OPENING = 200
const MAX_COPIES = 64

/** What a copy of this message is known by. A wrapper may have trimmed it, or cut it short. */
export const openingOf = (message: string): string => message.trim().slice(0, OPENING)

/** A private message, and what is logged in its place. */
export type Copy = readonly [message: string, standIn: string]

/** Pieces of text, with a stand-in at each odd place. No later search may take that for a copy. */
type Pieces = string[]

/** A copy with its message trimmed, and that message's opening. */
type Sought = readonly [copy: string, opening: string, standIn: string]

function replaceIn(pieces: Pieces, [copy, opening, standIn]: Sought): Pieces {
  const result: Pieces = []
  let count = 0
  for (const [place, text] of pieces.entries()) {
    let done = 0
    for (let at; place % 2 === 0 && (at = text.indexOf(opening, done)) !== -1;) {
      result.push(text.slice(done, at), standIn)
      done = at + copy.length
      if (++count === MAX_COPIES || text.slice(at, done) !== copy) return [...result, '…']
    }
    result.push(text.slice(done))
  }
  return result
}

/**
 * Gives a way to put a stand-in for each copy of these messages in a text. What follows a part of
 * one is left out. The messages are read only here, so a text costs no more than its own length.
 */
export function replacerOf(copies: readonly Copy[]): (text: string) => string {
  // A wrapper's message goes before its cause's, which it may have in it.
  const sought = copies
    .toSorted(([one], [other]) => other.length - one.length)
    .map(([message, standIn]): Sought => [message.trim(), openingOf(message), standIn])
    .filter(([copy]) => copy !== '')
  return (text) => {
    const found = sought.filter(([, opening]) => text.includes(opening))
    return found.length > 0 ? found.reduce(replaceIn, [text]).join('') : text
  }
}
