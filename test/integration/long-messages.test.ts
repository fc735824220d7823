import t from 'tap'
import { FAMILIES } from '../../lib/families/index.js'
import { readChain } from '../../lib/recognise/chain.js'
import { ENGINES } from '../../lib/stores/drivers.js'
import { LIMITS } from '../../lib/values/limits.js'
import { Notes } from '../../lib/values/notes.js'
import { fail, said, SECRET } from '../helpers/app.js'
import { everyFamily } from './helpers/every-family.js'
import { options } from './helpers/stores.js'

const rows = await everyFamily()

// The marker stands at each end, and on both sides of each place where a cut may fall.
const LONG = `${SECRET} and\nmore `.repeat(45_000) + SECRET

/** Runs `work`, and gives the length of the longest text that it gave to a pattern. */
function longestMatched(work) {
  const { exec } = RegExp.prototype
  let longest = 0
  RegExp.prototype.exec = function (text) {
    longest = Math.max(longest, String(text).length)
    return exec.call(this, text)
  }
  try {
    work()
  } finally {
    RegExp.prototype.exec = exec
  }
  return longest
}

t.test('no family is given more than the bound, or matches more', async (t) => {
  const [known, engines] = [new Set(), new Set()]
  for (const { name, quote } of rows) {
    const [link] = readChain(quote(LONG), new Notes(), { ownErrors: [] })
    t.ok(link.whole.length > 1_000_000, name)
    let given = 0
    const watched = new Proxy(link, {
      get(target, key) {
        if (typeof target[key] === 'string') given = Math.max(given, target[key].length)
        return typeof target[key] === 'function' ? target[key].bind(target) : target[key]
      },
    })
    const matched = longestMatched(() => known.add(FAMILIES.find((family) => family(watched))))
    t.ok(given <= LIMITS.excerpt && matched <= LIMITS.excerpt, `${name}: ${given}, ${matched}`)
    engines.add(link.facts.store?.engine)
  }
  t.strictSame(
    FAMILIES.filter((family) => !known.has(family)),
    [],
    'every family has an error here',
  )
  t.strictSame(
    ENGINES.filter(({ name }) => !engines.has(name)),
    [],
    'and so has every store',
  )
})

const WRAPPERS = {
  alone: (error) => error,
  repeated: (cause) => new Error(`Lookup failed: ${cause.message}`, { cause }),
  'repeated in part': (cause) =>
    new Error(`Lookup failed: ${cause.message.slice(0, 900)}`, { cause }),
}

t.test(
  'a long message is answered as a short one, with its reason and nothing private',
  async (t) => {
    const settings = { options: { ...options, ownErrors: [] } }
    for (const { name, quote, reason, isPrivate } of rows) {
      for (const [how, wrap] of Object.entries(WRAPPERS)) {
        const short = await fail(t, wrap(quote('x')), settings)
        const { status, body, wire, log, line } = await fail(t, wrap(quote(LONG)), settings)
        const title = `${name}, ${how}`
        t.strictSame([status, body.code], [short.status, short.body.code], title)
        t.match(said(line), reason, title)
        if (isPrivate) t.notMatch(log, /S3CR3T|marker/, title)
        if (status >= 500) t.notMatch(wire, /S3CR3T|marker/, title)
      }
    }
  },
)

t.test('a 4xx that repeats a long private message, or its start, does not send it', async (t) => {
  // These two would be sent if they were thrown themselves.
  for (const { name, quote } of rows.filter(({ name }) => !['token', 'an SDK'].includes(name))) {
    for (const wrap of [WRAPPERS.repeated, WRAPPERS['repeated in part']]) {
      const error = Object.assign(wrap(quote(LONG)), { statusCode: 404 })
      const { body } = await fail(t, error, { options: { ownErrors: [] } })
      t.equal(body.message, 'Not Found', name)
    }
  }
})
