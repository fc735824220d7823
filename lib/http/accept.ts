const MAX_RANGES = 64

/** The weight that `Accept` gives a media type, and how exactly it names it. */
function rank(ranges: readonly string[][], type: string): [weight: number, exactness: number] {
  const names = ['*/*', type.replace(/\/.*/, '/*'), type]
  let best: [number, number] = [0, -1]
  for (const [name = '', ...parameters] of ranges) {
    const exactness = names.indexOf(name)
    const weight = Number(parameters.find((one) => one.startsWith('q='))?.slice(2) ?? 1)
    if (exactness > best[1]) best = [weight || 0, exactness]
  }
  return best
}

/** Whether `Accept` puts `wanted` before each of the others. A tie is a no. */
export function prefers(
  accept: string | undefined,
  wanted: string,
  others: readonly string[],
): boolean {
  const ranges = (accept ?? '')
    .toLowerCase()
    .split(',', MAX_RANGES)
    .map((range) => range.split(';').map((part) => part.trim()))
  const [weight, exactness] = rank(ranges, wanted)
  return others
    .map((other) => rank(ranges, other))
    .every(
      (other) => weight > other[0] || (weight > 0 && weight === other[0] && exactness > other[1]),
    )
}

/** A header's values as one list. */
export function headerText(value: unknown): string {
  return [value]
    .flat()
    .filter((one) => typeof one === 'string' || typeof one === 'number')
    .join()
}

/** A header that lists names, with more names in it. Letter case does not tell two apart. */
export function listWith(existing: unknown, names: readonly string[]): string {
  const listed = new Map<string, string>()
  for (const name of [...headerText(existing).split(','), ...names].map((one) => one.trim())) {
    if (name && !listed.has(name.toLowerCase())) listed.set(name.toLowerCase(), name)
  }
  return [...listed.values()].join(', ')
}

/** A `Vary` header with more names in it. `*` covers them all. */
export function varyWith(existing: unknown, names: readonly string[]): string {
  return listWith(existing, headerText(existing).includes('*') ? [] : names)
}
