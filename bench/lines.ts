import { cleanErrors } from 'fastify-error-boundary'
import { pino, type Logger } from 'pino'
import { many, time } from './timing.js'

const MAX_RATIO = 10
// Below these sizes the engine keeps an object's keys in another way, which is faster for pino too.
const SIZES = [100_000, 1_000_000]
/** Of the time per byte, between the two. Quadratic is 10. */
const MAX_GROWTH = 3

const nowhere = { write: (line: string): void => void Buffer.byteLength(line) }
const [alone, ours] = [pino({}, nowhere), pino(cleanErrors(), nowhere)]

const members = (count: number, value: string): string =>
  many(count, (n) => `"k${n.toString(36)}":${value}`).join()
const list = (count: number, item: string): string => `"list":[${many(count, () => item).join()}]`
const nested = (depth: number, open: string, close: string): string =>
  `${open.repeat(depth)}0${close.repeat(depth)}`
const text = (unit: string, size: number): string =>
  `"text":"pin=1${unit.repeat(size / unit.length)}"`

/** The members of a JSON body of about `size` bytes. The error's message quotes its `text`. */
const BODIES: Record<string, (size: number) => string> = {
  numbers: (size) => list(size / 2, '0'),
  'empty strings, and spaces': (size) => `${members(size / 22, '""')},${text(' ', size / 2)}`,
  'short strings, and spaces': (size) => `${members(size / 24, '"a"')},${text(' ', size / 2)}`,
  'near copies of the message': (size) =>
    `${members(size / 440, `"No sku pin=1${'a'.repeat(200)}"`)},${text('a', size / 2)}`,
  'one text of letters': (size) => text('a', size),
  'one text of spaces': (size) => text(' ', size),
  'empty objects under keys': (size) => members(size / 11, '{}'),
  'empty lists': (size) => list(size / 3, '[]'),
  'lists in lists': (size) => list(size / 5, '[[]]'),
  'objects in objects': (size) => list(size / 8, '{"":{}}'),
  'chains of 50 lists': (size) => list(size / 102, nested(50, '[', ']')),
  'chains of 4,900 lists': (size) => list(size / 9802, nested(4900, '[', ']')),
  'chains too deep for JSON': (size) => list(size / 40_000, nested(20_000, '[', ']')),
  'one chain of lists': (size) => list(1, nested(size / 2, '[', ']')),
  'one chain of objects': (size) => list(1, nested(size / 5, '{"":', '}')),
}

const SHAPES: Record<string, (body: object, err: Error) => object> = {
  spread: (body, err) => ({ ...body, err }),
  'under a key': (body, err) => ({ body, err }),
}

/** The µs that one line takes with `cleanErrors`, and without. */
function costs(line: object, turns: number): [number, number] {
  const cost = (log: Logger): number =>
    time(() => {
      log.error(line, 'Failed')
    }, turns)
  return [cost(ours), cost(alone)]
}

const order = (id: number) => ({
  id,
  customer: { name: 'Ann', city: 'Lisbon' },
  items: [{ sku: 'A-1', count: 2 }],
})
const ORDINARY = {
  'a nested line': { order: order(1) },
  'a line with 1,000 orders': { orders: many(1000, order) },
}

const cells = ([is, was]: [number, number]): string =>
  is.toFixed(is < 100 ? 1 : 0).padStart(9) + `${(is / was).toFixed(1)}x`.padStart(7)

/** Prints what `cleanErrors` adds to a line, and says whether that is within bounds. */
export function measureLines(): boolean {
  console.log('\nlines with no error under cleanErrors: µs, and the ratio to pino alone')
  for (const [name, line] of Object.entries(ORDINARY))
    console.log(`  ${name.padEnd(44)}${cells(costs(line, 15))}`)
  console.log(
    '\nan error beside a body of 100 KB and of 1 MB: the same, then the growth of the time per byte',
  )
  let isBounded = true
  for (const [name, make] of Object.entries(BODIES)) {
    for (const [shape, lineOf] of Object.entries(SHAPES)) {
      const [small, large] = SIZES.map((size) => {
        const body = JSON.parse(`{${make(size)}}`) as { text?: string }
        return costs(lineOf(body, new Error(`No sku ${body.text ?? 'pin=1'}`)), 7)
      }) as [[number, number], [number, number]]
      const growth = large[0] / small[0] / 10
      isBounded &&= large[0] <= large[1] * MAX_RATIO && growth <= MAX_GROWTH
      console.log(
        `  ${`${name}, ${shape}`.padEnd(44)}${cells(small)}${cells(large)}${growth.toFixed(2).padStart(7)}`,
      )
    }
  }
  console.log(isBounded ? 'Bounded.' : 'Not bounded.')
  return isBounded
}
