import { isDeepStrictEqual } from 'node:util'
import t from 'tap'
import { ask, build, caught } from '../helpers/app.js'
import { cleaning, WAYS } from '../helpers/logger.js'
import { SET_UPS } from './cells.js'
import { MARKER, realErrors } from './errors.js'
import { WRAPPERS } from './wrappers.js'

const rows = await realErrors(t)
const markersIn = (value) => JSON.stringify(value ?? '').split(MARKER).length - 1

/** The parts of our line that a cleaned error stands in for. */
function asOneError({ err, context, upstream, issues }, { statusCode }) {
  const added = { context: context ?? err.context, upstream, issues, statusCode }
  return JSON.parse(JSON.stringify({ ...err, ...added }))
}

for (const [setUp, options] of Object.entries(SET_UPS)) {
  t.test(`${setUp}: each way of logging each error gives what our own line has`, async (t) => {
    let thrown
    // At this level, every line has its stacks.
    const built = await build(t, { ...options, logFailures: () => 'error' })
    built.app.get('/', () => Promise.reject(thrown))
    const { lineOf } = cleaning({}, { ownErrors: options.ownErrors })
    const [leaks, losses] = [[], []]
    let count = 0
    for (const row of rows) {
      for (const [wrapper, wrap] of Object.entries(WRAPPERS)) {
        thrown = await wrap(await caught(row.make))
        // Only the first line of an AppError names the adapter that it passed through.
        await ask(built)
        const ours = (await ask(built)).line
        for (const [way, [argsOf, errorIn]] of Object.entries(WAYS)) {
          const line = lineOf(...argsOf(thrown))
          const place = `${row.name} | ${wrapper} | ${way}`
          count++
          if (markersIn(line) > 0 && markersIn(ours) === 0) leaks.push(place)
          if (markersIn(line.msg) > 0 && !errorIn && markersIn(ours.err?.message) === 0)
            leaks.push(place)
          if (errorIn && !isDeepStrictEqual(errorIn(line), asOneError(ours, thrown)))
            losses.push(place)
        }
      }
    }
    t.ok(count > 5000)
    t.strictSame(leaks, [])
    t.strictSame(losses, [])
  })
}
