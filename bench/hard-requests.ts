import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import Fastify, { type InjectOptions } from 'fastify'
import errorPlugin, { httpErrors } from 'fastify-error-boundary'
import { many } from './timing.js'

const MAX_RATIO = 10
// A twin of the same structure hides what the structure costs, so these also face a plain body.
const MAX_RATIO_TO_PLAIN: Record<string, number> = {
  'nested lists': 5,
  'a long encoded cookie': 5,
  '1,000 tokens that share a prefix': 5,
}
// A reading of the heap is no finer than this.
const HEAP_NOISE = 2 ** 20
// The last is just under Fastify's body limit.
const SIZES = [3000, 30_000, 1_000_000]

setFlagsFromString('--expose-gc')
const gc = runInNewContext('gc') as () => void

let isWatchingHeap = false
let heapAtLine = 0
function write(): void {
  if (isWatchingHeap) heapAtLine = Math.max(heapAtLine, process.memoryUsage().heapUsed)
}

const app = Fastify({ logger: { stream: { write } }, ajv: { customOptions: { allErrors: true } } })
await app.register(errorPlugin)
// The worst that an app can do: it quotes the body in a message, in its cause and in `context`.
app.post<{ Body: { text: string } }>('/quote', ({ body }) => {
  throw httpErrors.badGateway(body.text, { cause: new Error(body.text), context: body })
})
app.post<{ Body: { text?: string } }>('/throw', ({ body }) => {
  throw httpErrors.badGateway(body.text ?? 'Something failed')
})
const items = { anyOf: [{ const: 'a' }, { const: 'b' }] }
const union = { type: 'object', additionalProperties: { type: 'array', items } }
// Fastify's own formatter joins every path into one message, before any error handler runs.
const schemaErrorFormatter = (): Error => new Error('Invalid')
app.post('/union', { schema: { body: union }, schemaErrorFormatter }, () => 'ok')

/** Makes a request of about `size` bytes, or a harmless one of the same size and structure. */
type Case = (size: number, isHard: boolean) => InjectOptions

const fill = (unit: string, size: number): string => unit.repeat(Math.ceil(size / unit.length))
const post = (url: string, body: object): InjectOptions => ({
  method: 'POST',
  url,
  headers: { 'content-type': 'application/json' },
  payload: JSON.stringify(body),
})

/** Half of the request is secrets, and half is text in strings of `width`. */
function quoting(secret: (n: number) => string, unit: string, width: number): Case {
  return (size, isHard) => {
    const text = fill(isHard ? unit : 'plain words ', Math.min(width, size / 4))
    const texts = many(size / 2 / (JSON.stringify(text).length + 1) - 2, () => text)
    const secrets = many(size / 2 / (Buffer.byteLength(JSON.stringify(secret(99_999))) + 1), secret)
    return post('/quote', { text, texts, [isHard ? 'tokens' : 'labels']: secrets })
  }
}

const CASES: Record<string, Case> = {
  'cookies that repeat the path': (size, isHard) => ({
    url: `/${fill(isHard ? 'a' : 'z', size / 3)}`,
    headers: { [isHard ? 'cookie' : 'x-note']: fill('c=aaaaaa;', (size * 2) / 3) },
  }),
  'one secret, repeated': quoting(() => 'aaaaaa', 'a', 8000),
  'secrets that start alike': quoting((n) => `aaaaaa${String(n)}`, 'a', 8000),
  'long secrets that overlap': quoting((n) => 'a'.repeat(200 + (n % 500)), 'a', 8000),
  'many secrets, a wide context': quoting((n) => `x${String(n)}-key`, 'x10-key ', 16),
  'escaped secrets and text': quoting((n) => `${String(n)} é"!%`, '%C3%A9\\"', 8000),
  'text full of secret keys': quoting((n) => `x${String(n)}-key`, 'pin=1 ', 8000),
  'text full of URLs': quoting((n) => `x${String(n)}-key`, 'http://a:b@h/?a ', 8000),
  'passwords that never end': quoting((n) => `x${String(n)}-key`, `${'://a:x'.repeat(40)} @`, 8000),
  'keys that look secret': (size, isHard) => {
    const keys = many(size / 30, (n): [string, string] => [
      `${isHard ? 'spinX' : 'sizeX'}${String(n)}`,
      'some value 1',
    ])
    return post('/quote', { text: 'plain words', ...Object.fromEntries(keys) })
  },
  'nested lists': (size, isHard) =>
    post('/throw', { [isHard ? 'tokens' : 'labels']: many(size / 3, () => []) }),
  'lists in lists': (size, isHard) =>
    post('/throw', { [isHard ? 'tokens' : 'labels']: many(size / 6, () => [[1]]) }),
  // Nothing reads a harmless header, so this twin has the text in its body.
  'a long encoded cookie': (size, isHard) => {
    const cookie = `c=${fill('a%41', size)}`
    const request = post('/throw', isHard ? {} : { note: cookie })
    return isHard ? { ...request, headers: { ...request.headers, cookie } } : request
  },
  '1,000 tokens that share a prefix': (size, isHard) => {
    const count = Math.min(1000, size / 30)
    const tokens = many(count, (n) => `${fill('PushToken', size / count - 16)}${String(n)}`)
    return post('/throw', {
      text: tokens.slice(0, 20).join(', ').slice(0, 2000),
      [isHard ? 'tokens' : 'labels']: tokens,
    })
  },
  'a huge key over a failing union': (size, isHard) => {
    const [key, list] = [fill('k', size - 1400), many(333, () => 'x')]
    return post('/union', isHard ? { [key]: list, a: [] } : { [key]: [], a: list })
  },
}

const plain = (size: number) => post('/throw', { numbers: many(size / 2, (n) => n % 10) })

/** The best of seven turns in µs, and the heap that one request had taken when it was logged. */
async function measure(request: InjectOptions): Promise<[time: number, heap: number]> {
  const turns = []
  while (turns.length < 7) {
    const start = performance.now()
    let count = 0
    for (; performance.now() - start < 60; count++) await app.inject(request)
    turns.push(((performance.now() - start) * 1000) / count)
  }
  gc()
  const before = (heapAtLine = process.memoryUsage().heapUsed)
  isWatchingHeap = true
  const { statusCode } = await app.inject(request)
  isWatchingHeap = false
  if (![400, 404, 502].includes(statusCode)) throw new Error(`Got ${String(statusCode)}`)
  return [Math.min(...turns), heapAtLine - before]
}

/** Prints what requests that are made to be slow cost, and says whether each is within bounds. */
export async function measureRequests(): Promise<boolean> {
  console.log(
    '\nhard requests of 3 KB, 30 KB and 1 MB: µs, the ratios to a harmless twin and to a body of numbers, heap in MB',
  )
  let isBounded = true
  for (const [name, make] of Object.entries(CASES)) {
    let cells = ''
    for (const size of SIZES) {
      const [harmless, harmlessHeap] = await measure(make(size, false))
      const [time, heap] = await measure(make(size, true))
      isBounded &&= time <= harmless * MAX_RATIO && heap <= harmlessHeap * MAX_RATIO + HEAP_NOISE
      const [plainTime] = await measure(plain(size))
      isBounded &&= time <= plainTime * (MAX_RATIO_TO_PLAIN[name] ?? Infinity)
      cells += time.toFixed(0).padStart(9) + `${(time / harmless).toFixed(1)}x`.padStart(7)
      cells += `${(time / plainTime).toFixed(1)}x`.padStart(7)
      cells += (heap / 2 ** 20).toFixed(1).padStart(6)
    }
    console.log(`  ${name.padEnd(34)}${cells}`)
  }
  console.log(isBounded ? 'Bounded.' : 'Not bounded.')
  return isBounded
}
