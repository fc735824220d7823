import { createBoundary } from 'fastify-error-boundary'
import { database } from 'fastify-error-boundary/database'
import { logger, MAX_GROWTH, time } from './timing.js'

const MAX_RATIO = 10
const [SMALL, SCREEN, LARGE] = [10_000, 120_000, 1_000_000]
// Every run is timed once. The slowest are timed once more at 1 MB, and the slowest of those with care.
const [SUSPECTS, WORST] = [250, 6]

interface Row {
  name: string
  /** Gives the error with this text wherever it quotes the caller's input. */
  quote: (text: string) => Error
}

const helper = new URL('../../test/integration/helpers/every-family.js', import.meta.url)
const boundary = createBoundary({ logger, ownErrors: [], translators: [database] })

// The punctuation, the space and the control characters of ASCII, and the C1 controls.
const MARKS = Array.from({ length: 0xa0 }, (_, code) => String.fromCharCode(code)).filter(
  (char) => !/[a-z\d]/i.test(char),
)
const UNITS = MARKS.flatMap((first, at) => MARKS.slice(at).map((second) => first + second))

const fill = (unit: string, size: number): string =>
  unit.repeat(Math.ceil(size / unit.length)).slice(0, size)

/** A pattern may be slow only after its opening, so the run comes once alone and once after each mark. */
function runsOf(unit: string, size: number): string {
  const run = fill(unit, size / (MARKS.length + 1) - 2)
  // With nothing between them, one run's mark could close what the last one's opened.
  return [run, ...MARKS.map((mark) => mark + run)].join(' ')
}

/** A 400 whose message is `around` that of its cause. */
function wrapper(name: string, { quote }: Row, around: (message: string) => string): Row {
  return {
    name,
    quote(text) {
      const cause = quote(text)
      return Object.assign(new Error(around(cause.message), { cause }), { statusCode: 400 })
    },
  }
}

async function allRows(): Promise<Row[]> {
  const { everyFamily } = (await import(helper.href)) as { everyFamily: () => Promise<Row[]> }
  const rows = await everyFamily()
  const plain: Row = { name: 'a plain Error', quote: (text) => new Error(`No ${text} here`) }
  const nearMiss: Row = {
    name: '',
    quote(text) {
      const part = text.slice(0, text.length / 8)
      return Object.assign(new Error(`${part}b${part}`), { statusCode: 500 })
    },
  }
  const drivers = rows.filter(({ name }) => name === 'PostgreSQL')
  return [
    ...rows,
    plain,
    ...drivers.map((row) => wrapper('a wrapper that repeats', row, (text) => `Failed: ${text}`)),
    wrapper('one that nearly does', nearMiss, (text) => text.replace('b', '').repeat(4)),
  ]
}

function cost({ quote }: Row, text: string, turns: number, milliseconds = 0): number {
  const error = quote(text)
  return time(() => boundary.report(error), turns, milliseconds)
}

function slowest(row: Row, units: readonly string[], size: number, count: number): string[] {
  return units
    .map((unit) => ({ unit, micros: cost(row, runsOf(unit, size), 1) }))
    .sort((a, b) => b.micros - a.micros)
    .slice(0, count)
    .map(({ unit }) => unit)
}

const spell = (unit: string): string =>
  unit.replace(/[^!-~]/g, (char) => `\\x${char.charCodeAt(0).toString(16).padStart(2, '0')}`)

/** Prints the worst text for an error of each family, and says whether each is within bounds. */
export async function measureMessages(): Promise<boolean> {
  console.log(
    `\nhard messages: of ${String(UNITS.length)} runs the worst, µs at 1 MB with words and with it, their ratio, then time per byte at 1 MB over that at 10 KB`,
  )
  let isBounded = true
  for (const row of await allRows()) {
    const words = cost(row, fill('plain words ', LARGE), 7, 20)
    const suspects = slowest(row, UNITS, SCREEN, SUSPECTS)
    const results = slowest(row, suspects, LARGE, WORST).map((unit) => {
      const [small, large] = [SMALL, LARGE].map((size) => cost(row, runsOf(unit, size), 7, 20))
      return { unit, large: Number(large), growth: Number(large) / Number(small) / 100 }
    })
    const worst = results.reduce((a, b) => (a.large > b.large ? a : b))
    const [ratio, growth] = [worst.large / words, Math.max(...results.map((one) => one.growth))]
    isBounded &&= ratio <= MAX_RATIO && growth <= MAX_GROWTH
    const cells = [words.toFixed(0), worst.large.toFixed(0), ratio.toFixed(1), growth.toFixed(2)]
    const figures = cells.map((cell) => cell.padStart(9)).join('')
    console.log(`  ${row.name.padEnd(26)}${spell(worst.unit).padEnd(9)}${figures}`)
  }
  console.log(isBounded ? 'Bounded.' : 'Not bounded.')
  return isBounded
}
