import { pino } from 'pino'
import { cleanErrors } from '../../index.js'

/** A logger whose lines have no time or process, and a function that gives the text of one call. */
export function loggerWith(options = {}, make = pino) {
  let text
  const log = make(
    { base: null, timestamp: false, ...options },
    { write: (line) => (text += line) },
  )
  const textOf = (...args) => {
    text = ''
    if (typeof args[0] === 'function') args[0](log)
    else log.error(...args)
    return text
  }
  return { textOf, lineOf: (...args) => JSON.parse(textOf(...args)) }
}

export const cleaning = (loggerOptions, options, make = pino) =>
  loggerWith(cleanErrors(loggerOptions, options), make)

class Job {
  id = 7
}

const afterColon = ({ msg }) => JSON.parse(msg.slice(msg.indexOf(': ') + 2))

/** The ways to log an error: the call's arguments, and where in the line the error then is. */
export const WAYS = {
  alone: [(err) => [err], ({ err }) => err],
  'alone, with words': [(err) => [err, `Failed: ${err.message}`], ({ err }) => err],
  err: [(err) => [{ err }], ({ err }) => err],
  'err, with its message': [(err) => [{ err }, err.message], ({ err }) => err],
  'err, with its stack': [(err) => [{ err, stack: err.stack }, '%s', err.stack], ({ err }) => err],
  'another key': [(error) => [{ error }, 'Failed'], ({ error }) => error],
  'an object': [(failure) => [{ job: { failure } }], ({ job }) => job.failure],
  'an instance': [
    (failure) => [{ job: Object.assign(new Job(), { failure }) }],
    ({ job }) => job.failure,
  ],
  'a list': [(reason) => [{ all: [1, { reason }] }], ({ all }) => all[1].reason],
  toJSON: [(error) => [{ job: { toJSON: () => ({ error }) } }], ({ job }) => job.error],
  'as the message': [(error) => [{ id: 1 }, error], ({ msg }) => msg],
  '%o': [(error) => ['Failed: %o', error], afterColon],
  '%j': [(error) => [{ id: 1 }, 'Failed: %j', { error }], (line) => afterColon(line).error],
  '%s': [(error) => ['Failed: %s', error]],
}
