/** Time per unit of input may grow this much over a hundredfold, for caches and noise. Quadratic is 100. */
export const MAX_GROWTH = 5

const write = (fields: object): void => void JSON.stringify(fields)

/** It builds each line and keeps none. */
export const logger = { info: write, warn: write, error: write }

/** A list of `count` items, rounded up. */
export const many = <Item>(count: number, make: (n: number) => Item): Item[] =>
  Array.from({ length: Math.ceil(count) }, (_, n) => make(n))

/** Microseconds for one call: the best of some turns, each long enough to be warm. */
export function time(work: () => unknown, turns = 15, milliseconds = 20): number {
  const times = Array.from({ length: turns }, () => {
    const start = performance.now()
    let count = 0
    do {
      work()
      count++
    } while (performance.now() - start < milliseconds)
    return ((performance.now() - start) * 1000) / count
  })
  return Math.min(...times)
}
