const plain = (name: string): string => name.toLowerCase().replace(/[^a-z\d]/g, '')

/** Whether at most `edits` insertions, deletions, changes or swaps turn one text into the other. */
function isWithin(a: string, b: string, edits: number): boolean {
  let at = 0
  while (at < a.length && a[at] === b[at]) at++
  if (a === b || edits === 0) return a === b
  const rest = (fromA: number, fromB: number): boolean =>
    isWithin(a.slice(at + fromA), b.slice(at + fromB), edits - 1)
  const isSwap = a[at] === b[at + 1] && a[at + 1] === b[at]
  return rest(1, 1) || rest(1, 0) || rest(0, 1) || (isSwap && rest(2, 2))
}

/** The known name that `given` is probably a misspelling of. */
export function meantFor(given: string, known: readonly string[]): string | undefined {
  return known.find((name) => isWithin(plain(given), plain(name), name.length < 8 ? 1 : 2))
}
