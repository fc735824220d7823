import fc from 'fast-check'
import t from 'tap'
import { httpErrors } from '../../index.js'
import { ask, build, SECRET } from '../helpers/app.js'

const built = await build(t, { secrets: [`option-${SECRET}`] })
let thrown
built.app.post('/', () => Promise.reject(thrown))

const holds = (title, ...args) =>
  t.test(title, (t) =>
    t.resolves(fc.assert(fc.asyncProperty(...args), { seed: 532, numRuns: 600 })),
  )

function play(error, { headers, query, body } = {}) {
  thrown = error
  const payload = { ...body, user: { of: { password: `body ${SECRET}!` } } }
  return ask(built, { method: 'POST', url: '/', headers, query, payload })
}

/** Each is blanked by another rule. */
const QUOTED = [
  `Bearer ${SECRET}`,
  `postgres://app:${SECRET}@db/main`,
  `https://api.example/v1?key=${SECRET}`,
  `https://hooks.example/T0/Xk3jQ9zLw2${SECRET}`,
  `password=${SECRET}`,
  `"accessToken":"${SECRET}"`,
  `option-${SECRET}`,
  `body ${SECRET}!`,
  String(new URLSearchParams({ p: `body ${SECRET}!` })),
]

/** A request whose secrets are pieces of `text`, and many others. */
function hostile(text) {
  const piece = fc
    .tuple(fc.nat(text.length), fc.integer({ min: 6, max: 40 }))
    .map(([start, length]) => text.slice(start, start + length))
  const pieces = fc.array(fc.oneof(piece, fc.string()), { maxLength: 8 })
  const flood = fc.constantFrom(0, 0, 0, 130, 3000, 11_000)
  return fc.tuple(pieces, pieces, pieces, flood).map(([cookies, token, password, count]) => ({
    headers: { cookie: cookies.map((value) => `c=${encodeURIComponent(value)}`).join('; ') },
    query: { token },
    body: { password, tokens: Array.from({ length: count }, (_, n) => `${text.slice(0, 6)}${n}`) },
  }))
}

const JUNK = [
  '"',
  "'",
  '\\',
  '?',
  '@',
  '://',
  'token="',
  'token: {',
  'Bearer',
  '%',
  '{"a":',
  '/?a",',
]
const junk = fc
  .array(fc.constantFrom(...JUNK, 'x', ' '), { maxLength: 5 })
  .map((all) => all.join(''))
const texts = fc
  .tuple(junk, fc.constantFrom(...QUOTED), junk)
  .map((parts) => `Failed ${parts.join(' ')}`)

holds(
  'whatever a request holds, a secret that is blanked without it is blanked with it',
  texts.chain((text) => fc.tuple(fc.constant(text), hostile(text))),
  async ([text, request]) => {
    const error = () => httpErrors.badGateway(text, { cause: new Error(text), context: { text } })
    const results = [await play(error()), await play(error(), request)]
    return results.every(({ lines, log }) => lines.length === 1 && !/S3CR3T|marker/.test(log))
  },
)

const keys = fc.uniqueArray(fc.stringMatching(/^[a-z][\w .-]{5,14}$/), { minLength: 1 })

holds(
  'every key of context survives',
  keys.chain((all) => fc.tuple(fc.constant(all), hostile(all.join('')))),
  async ([all, request]) => {
    const context = Object.fromEntries(all.map((key) => [key, { [key]: key }]))
    const body = { ...request.body, pin: all }
    const { line } = await play(httpErrors.gone({ context }), { ...request, body })
    const isKept = (key) => line.context[key] === '[Redacted]' || key in line.context[key]
    return Object.keys(line.context).join() === all.join() && all.every(isKept)
  },
)

const LINE = new Set(
  `level time pid hostname reqId msg code statusCode correlationId origin retryable isOperational
  method route err notes`.split(/\s+/),
)
const ERR = /^(?:type|message|stack|code|context|omitted|cause|aggregateErrors|\w+Id)$/
const NAMES = [
  'data',
  'body',
  'row',
  'input',
  'email',
  'stderr',
  'value',
  'sessionId',
  'tokenId',
  'paid',
]
const marked = fc.constantFrom(SECRET, [SECRET], { orderId: SECRET }, new Map([['a', SECRET]]))
const fields = fc.dictionary(
  fc.oneof(fc.constantFrom(...NAMES), fc.stringMatching(/^x[a-z]{3}$/)),
  marked,
)

holds(
  'nothing else of an unknown error or its cause is logged',
  fields,
  fields,
  fc.boolean(),
  async (outer, inner, isPlain) => {
    class Mine extends Error {}
    const cause = Object.assign(isPlain ? {} : new Mine('inner'), inner, { jobId: 7 })
    const { line, log } = await play(Object.assign(new Mine('outer', { cause }), outer))
    return (
      !log.includes(SECRET) &&
      line.err.cause.jobId === 7 &&
      Object.keys(line).every((key) => LINE.has(key)) &&
      Object.keys({ ...line.err, ...line.err.cause }).every((key) => ERR.test(key)) &&
      (line.err.omitted ?? []).join() === Object.keys(outer).join()
    )
  },
)
