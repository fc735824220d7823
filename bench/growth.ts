import { Type } from '@sinclair/typebox'
import { createBoundary, defineErrors } from 'fastify-error-boundary'
import { logger, MAX_GROWTH, time } from './timing.js'

const SCALES = [1, 10, 1000]
const USUAL_TEXT = 100
const USUAL_NODES = 3

const boundary = createBoundary({ logger, secrets: ['a'.repeat(40), 'aaaaab'] })

/** Makes the input of one scale, and returns the work to time. */
type Case = (scale: number) => () => unknown

function text(unit: string, ending = '', fields: object = {}): Case {
  return (scale) => {
    const message = unit.repeat((USUAL_TEXT * scale) / unit.length) + ending
    const cause = Object.assign(new TypeError(message), fields)
    const error = new Error(message, { cause })
    return () => boundary.report(error)
  }
}

// Not exported by the package, so these are taken from the compiler's output.
const internal = async <Module>(path: string): Promise<Module> =>
  (await import(new URL(`../../build/modules/lib/${path}.js`, import.meta.url).href)) as Module
const { compilePolicy } = await internal<{ compilePolicy: (options: object) => object }>(
  'policy/policy',
)
const { Cleaner } = await internal<{
  Cleaner: new (policy: object) => { text(text: string, limit: number): string }
}>('redact/cleaner')
const policy = compilePolicy({ secrets: ['a'.repeat(40), 'aaaaab'] })

/** A pattern sees only what fits its limit, so here it is given a limit that hides nothing. */
function unbounded(unit: string, ending = ''): Case {
  return (scale) => {
    const input = unit.repeat((USUAL_TEXT * scale) / unit.length) + ending
    return () => new Cleaner(policy).text(input, Infinity)
  }
}

const kinds = (...names: string[]) => Type.Union(names.map((name) => Type.Literal(name)))
const tree = Type.Recursive((self) =>
  Type.Union(
    [kinds('a', 'b'), kinds('b', 'c'), kinds('d')].map((kind) =>
      Type.Object({ of: Type.Array(self), kind }),
    ),
  ),
)
const errors = defineErrors({ TREE: { statusCode: 400, message: 'm', details: tree } })

/** Chains of at most 15 nodes, whose lists bring them to the limit on depth. */
function details(lastLeaf: 'b' | 'z'): Case {
  return (scale) => {
    const count = USUAL_NODES * scale
    const chain = (kind: string): object =>
      Array.from({ length: Math.min(count, 15) - 1 }).reduce<object>(
        (inner) => ({ of: [inner], kind: 'b' }),
        { of: [], kind },
      )
    const of = [
      ...Array.from({ length: Math.floor(count / 15) }, () => chain('b')),
      chain(lastLeaf),
    ]
    // The second case is wrong on purpose.
    const error = errors.tree({ details: { of, kind: 'b' } as never })
    return () => boundary.report(error)
  }
}

const HARD_TEXT = [
  '://',
  '://a:',
  'http://',
  'http://h/aB',
  '?',
  '/?"',
  '?",&a',
  ':1',
  'Bearer ',
  'a',
  'a ',
  'token=',
  'token: {',
  'cookie: a=',
  'pin="\\',
  '%61',
  'a token: a b ',
  '?a= &b=',
  'token: {}',
]
const DRIVERS = { severity: 'ERROR', code: '42601' }

const CASES: Record<string, Case> = {
  'details: a recursive union': details('b'),
  'details: the same, with a wrong leaf': details('z'),
  ...Object.fromEntries(HARD_TEXT.map((unit) => [`clean: ${unit}`, unbounded(unit, '@?')])),
  'message: JSON quotes': text('..."', ' is not valid JSON'),
  'message: dumps': text('{ "a\n ('),
  'message: closed dumps': text('a {"a":1} ]'),
  'message: frames': text('\n    at \n'),
  "message: a driver's quotes": text('table "a" ', '', DRIVERS),
  "message: a driver's statement": text("select '\\' - ", '', DRIVERS),
}

/** Prints how time grows with hard input, and says whether it grew no faster than the input. */
export function measureGrowth(): boolean {
  console.log(
    '\ngrowth: µs at 1, 10 and 1,000 times the usual size, then time per byte at 1,000 over that at 10',
  )
  const growths = Object.entries(CASES).map(([name, make]) => {
    const times = SCALES.map((scale) => time(make(scale)))
    const [, ten = NaN, thousand = NaN] = times
    const growth = thousand / ten / 100
    const cells = times.map((one) => one.toFixed(1).padStart(10)).join('')
    console.log(`  ${name.padEnd(38)}${cells}${growth.toFixed(2).padStart(8)}`)
    return growth
  })
  const isLinear = growths.every((growth) => growth <= MAX_GROWTH)
  console.log(isLinear ? 'Linear.' : 'Not linear.')
  return isLinear
}
