import assert from 'node:assert'
import { createRequire } from 'node:module'
import t from 'tap'
import { cleanErrors } from '../../index.js'
import { SECRET } from '../helpers/app.js'
import { fc } from '../helpers/random.js'
import { calls, DomainError, libraryErrors, make, restorerOf } from './helpers/log-calls.js'

const load = createRequire(import.meta.url)
const libraries = await libraryErrors(t)
const restore = restorerOf(libraries)
const numRuns = Number(process.env.RUNS ?? 2500)
const seed = Number(process.env.SEED ?? 46)

const ofErrors = (serializer) => (value) => (value instanceof Error ? serializer(value) : value)
const urlOf = (error) => (error?.name === 'AxiosError' ? error.config.url : undefined)

/** Each gives some of pino's options. */
const FEATURES = {
  errorKey: () => ({ errorKey: 'error' }),
  nestedKey: () => ({ nestedKey: 'payload' }),
  'the stock serializer': ({ stdSerializers: { err } }) => ({ serializers: { err, error: err } }),
  errWithCause: ({ stdSerializers }) => ({ serializers: { err: stdSerializers.errWithCause } }),
  'a serializer that reads fields': () => ({
    serializers: { err: ofErrors((error) => ({ url: urlOf(error), email: error.email })) },
  }),
  'a serializer that nests them': () => ({
    serializers: { err: ofErrors((error) => ({ message: error.message, data: { ...error } })) },
  }),
  'a serializer that calls toJSON': () => ({
    serializers: { err: ofErrors((error) => error.toJSON?.() ?? error) },
  }),
  "a serializer of an error's holder": () => ({
    serializers: { job: (job) => (urlOf(job.error), job) },
  }),
  'a hook that drops a 404': () => hook((args) => args[0].err?.statusCode !== 404 && args),
  'a hook that reads fields': () => hook((args) => (urlOf(args[0].err ?? args[0]), args)),
  'a hook that nests the line': () =>
    hook(([first, ...rest]) => [typeof first === 'object' ? { data: first } : first, ...rest]),
  'a formatter that reads fields': () => ({
    formatters: { log: (line) => (urlOf(line.err), line) },
  }),
}

function hook(change) {
  function logMethod(args, method) {
    const changed = change(args)
    if (changed) method.apply(this, changed)
  }
  return { hooks: { logMethod } }
}

const CENSORS = {
  stock: {},
  text: { censor: '***' },
  remove: { remove: true },
  // It throws on what the app never logged there.
  partial: { censor: (value) => (value === '[Redacted]' ? null.x : String(typeof value)) },
}

const step = fc.record({ choice: fc.nat(20), isWild: fc.nat(4).map((one) => one === 4) })
const loggers = fc.record({
  name: fc.constantFrom('pino-8', 'pino-9', 'pino'),
  features: fc.uniqueArray(fc.constantFrom(...Object.keys(FEATURES)), { maxLength: 2 }),
  walks: fc.array(fc.array(step, { minLength: 2, maxLength: 5 }), { maxLength: 4 }),
  usual: fc.constantFrom(
    [],
    [],
    ['err.message', 'err.stack'],
    ['*.config', '*.request', '*.response'],
  ),
  censor: fc.constantFrom(...Object.keys(CENSORS)),
  givenTo: fc.constantFrom('the options', 'the options', 'a child'),
})

/** What one call wrote, and whether it threw. */
function run(
  { name, features, givenTo },
  call,
  { redact, toJSON = 'as planned', wrap = (same) => same },
) {
  const pino = load(name)
  const options = Object.assign(
    { base: null, timestamp: false },
    ...features.map((one) => FEATURES[one](pino)),
  )
  // The manual says that a binding is cleaned by the `redact` of the options alone.
  const isChilds = givenTo === 'a child' && call.way !== 'binding'
  const lines = []
  const root = pino(wrap({ ...options, ...(!isChilds && redact && { redact }) }), {
    write: (line) => lines.push(line),
  })
  const { send, hasError } = make(call, libraries, toJSON)
  const log = isChilds ? root.child({ id: 1 }, { redact }) : root
  let hasThrown = false
  try {
    send(log)
  } catch {
    hasThrown = true
  }
  if (redact) restore()
  return { text: lines.join(''), count: lines.length, hasThrown, hasError }
}

/** Paths as an app would write them, from what it sees in its log. */
function pathsIn({ text }, walks) {
  const { payload, msg, ...line } = JSON.parse(text || '{}')
  delete line.level
  const fields = /^{/.test(msg) ? JSON.parse(msg) : (payload ?? line)
  const paths = walks.map((walk) => {
    let [value, path] = [fields, '']
    for (const { choice, isWild } of walk) {
      const keys = typeof value === 'object' && value ? Object.keys(value) : []
      const key = keys[choice % keys.length]
      if (key === undefined || !/^(?!length$)[\w-]+$/.test(key)) break
      path += isWild
        ? '.*'
        : /^\d/.test(key)
          ? `[${key}]`
          : key.includes('-')
            ? `["${key}"]`
            : `.${key}`
      value = value[key]
    }
    return path.replace(/^\./, '')
  })
  // A lone `*` hides `msg`, and with it a message that pino may have failed to write elsewhere.
  return paths.filter((path) => path !== '' && path !== '*')
}

const markersIn = (text, kinds) => text.match(new RegExp(`(?:${kinds})\\d+x`, 'g')) ?? []
// The manual says that an error inside `context` keeps its code. Only such an error has no stack.
const CODE_IN_CONTEXT = /"message\\*":\\*"[^"]*",\\*"code\\*":\\*"mark\d+x\\*"}/g
const seen = { redact: 0, toJSON: 0, rescue: 0, drop: 0, noError: 0 }

function compare(logger, call) {
  const withNoToJSON = run(logger, call, { toJSON: 'absent' })
  const paths = [
    ...pathsIn(withNoToJSON, logger.walks.slice(0, 3)),
    ...pathsIn(run(logger, call, {}), logger.walks.slice(3)),
    ...logger.usual,
  ]
  const redact = paths.length > 0 ? { paths, ...CENSORS[logger.censor] } : undefined
  const wrap = (options) => cleanErrors(options, { ownErrors: [DomainError] })
  const [alone, ours] = [run(logger, call, { redact }), run(logger, call, { redact, wrap })]
  const brief = ({ text }) => text.replace(/\\+n {4}at [^\\"]*/g, '').slice(0, 2000)
  const shown = `\nredact: ${paths.join(' ')}\nalone: ${brief(alone)}\nours: ${brief(ours)}`
  if (alone.hasThrown) return
  assert(!ours.hasThrown, `It threw${shown}`)
  assert.equal(ours.count, alone.count, `Another number of lines${shown}`)
  if (!alone.hasError) assert.equal(ours.text, alone.text, shown)
  const isUnseen =
    call.way === 'binding' && logger.features.some((one) => /serializer th|errW/.test(one))
  if (!isUnseen) assert(!ours.text.includes(SECRET), `It was not cleaned${shown}`)
  if (alone.text.includes('unable to serialize')) return

  // With this censor pino copies the same objects, and so fails to write the same things.
  const uncensored = redact && { paths, censor: (value) => value }
  const hiddenBy = (open, kinds) =>
    markersIn(open.text, kinds).filter((marker) => !alone.text.includes(marker))
  // The manual says that a serializer which throws hides nothing. `redact` may hide the note on it.
  const hasThrown = () => run(logger, call, { wrap }).text.includes('serializers.err threw')
  // It also says that only what a path names is hidden, where a wildcard hides more in pino 8 and 9.
  const isUnnamed = (marker) => {
    if (logger.name === 'pino' || !paths.some((path) => path.includes('*'))) return false
    const [open, closed] = [uncensored, redact].map(
      (one) => run({ ...logger, name: 'pino' }, call, { redact: one }).text,
    )
    return !open.includes(marker) || closed.includes(marker) || closed === ''
  }
  const isExcepted = (marker) => (marker.startsWith('call') && hasThrown()) || isUnnamed(marker)
  const hidden = {
    redact: hiddenBy(run(logger, call, { redact: uncensored }), 'mark|said|call'),
    // The manual says that a message, and a library's failed call, are written whatever `toJSON` gives.
    toJSON: hiddenBy(run(logger, call, { redact: uncensored, toJSON: 'keeps all' }), 'mark'),
  }
  for (const [how, markers] of Object.entries(hidden)) {
    const text = how === 'toJSON' ? ours.text.replace(CODE_IN_CONTEXT, '') : ours.text
    const leak = markers.find((marker) => text.includes(marker) && !isExcepted(marker))
    assert(!leak, `${leak} was hidden by ${how}${shown}`)
    seen[how] += Number(markers.length > 0)
  }
  seen.rescue += Number(ours.text.includes(' threw '))
  seen.drop += Number(alone.count === 0)
  seen.noError += Number(!alone.hasError)
}

t.setTimeout(numRuns * 100)
t.test('beside the same logger alone, cleanErrors only takes away', { timeout: 0 }, async (t) => {
  const property = fc.property(loggers, calls, compare)
  t.doesNotThrow(() => fc.assert(property, { seed, numRuns, includeErrorInReport: true }))
  for (const [kind, count] of Object.entries(seen))
    t.ok(count > numRuns / 1000, `${count} had ${kind}`)
})
