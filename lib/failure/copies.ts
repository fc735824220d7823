// A search for a longer text can take quadratic time, where the two nearly match.
const OPENING = 200
const MAX_COPIES = 64

/** What a copy of this message is known by. A wrapper may have trimmed it, or cut it short. */
export const openingOf = (message: string): string => message.trim().slice(0, OPENING)

/** `text` with `standIn` for each copy of `message`. What follows a part of one is left out. */
export function replaceCopies(text: string, message: string, standIn: string): string {
  const copy = message.trim()
  const opening = openingOf(copy)
  let [result, done] = ['', 0]
  for (let count = 1, at; opening && (at = text.indexOf(opening, done)) !== -1; count++) {
    result += text.slice(done, at) + standIn
    done = at + copy.length
    if (count === MAX_COPIES || text.slice(at, done) !== copy) return `${result}…`
  }
  return done === 0 ? text : result + text.slice(done)
}
