import { read, readNumber, readText } from '../values/read.js'
import { anyOf } from '../values/text.js'
import type { Engine } from './engine.js'
import { withoutBareValues } from './text.js'

const DUPLICATE = /^E11000 duplicate key error collection: (\S+) index: (\S+)/

/**
 * What the server was doing, which it puts before the reason. A value comes only after a quote, a
 * bracket or a colon, so a step has none of those but for the colon before a collection's name.
 */
const STEP = /(?:[\w$ .-]|:\d){1,120}(?:(?<=command|namespace): [\w$.-]{1,255})?/
const INDEX_BUILD = /Index build failed: [\da-f-]{36}: Collection [\w$.-]{1,255} \( [\da-f-]{36} \)/
const STEPS = new RegExp(
  `^(?:(?:${STEP.source}|${INDEX_BUILD.source}) :: caused by :: |Caused by :: ){0,8}`,
)
/** An operator's argument, whose name may open a reason. */
const ARGUMENT = /^'\w{1,32}' (?=expression|must)/
/** How the server spells, with no quotes, a date, a typed number, an id, a timestamp and a pattern. */
const BARE_VALUE = new RegExp(
  anyOf(
    /[+-]?\d{4,9}-\d\d-\d\dT[\d:.]+Z?/,
    /(?<=\(Number[A-Za-z]{3,7}\))[^ )]+/,
    /\b[\da-f]{24}\b/,
    /(?<=\b(?:Timestamp|Date|BinData|Code)\().*/,
    /(?<=(?:value|got|input|found|is) )\/.*/,
  ).source,
  'gs',
)
const NUMBER = /(?<= )-?\d[\d.e+-]*(?![\w.:-])/g

function withoutData(reason: string): string {
  const [argument = ''] = ARGUMENT.exec(reason) ?? []
  const rest = withoutBareValues(reason.slice(argument.length)).replace(/[{[].*/s, '?')
  return argument + rest.replace(BARE_VALUE, '?')
}

/** A client's bulk write has no code or reason of its own, but keeps each write's in a Map. */
function firstWriteError(error: unknown): unknown {
  const errors = read(error, 'writeErrors')
  return errors instanceof Map ? errors.values().next().value : undefined
}

export const mongodb: Engine = {
  name: 'mongodb',
  read({ error, type, code, text }) {
    if (!/^Mongo(?!ose)\w*Error$/.test(type)) return undefined
    const write = firstWriteError(error)
    const driverCode = readNumber(write, 'code')
    const message = readText(write, 'message') ?? text
    const words = message.replace(STEPS, '')
    const steps = message.slice(0, message.length - words.length)
    const [duplicate, table, constraint] = DUPLICATE.exec(words) ?? []
    const reason = readText(error, 'codeName')
    // An operator that fails on a document may give its number, with no quotes.
    const cleaned = steps ? withoutData(words).replace(NUMBER, '?') : withoutData(words)
    return {
      codes: [code ?? driverCode, reason],
      logged: steps + (duplicate ?? cleaned),
      fields: { table, constraint, reason, driverCode },
      // An update or a bulk write may have changed other documents first.
      wasRefused: duplicate !== undefined && !steps && !write,
    }
  },
  kinds: [
    ['conflict', /^1100[01]$/],
    // lock timeout, write conflict, aborted transaction, no primary or a new one
    ['busy', /^(?:24|112|251|189|10107|11602|1343[56])$/],
    ['timeout', /^(?:50|89|262|Mongo(?:Network|Operation)TimeoutError)$/],
    // host unreachable, shutdown, socket
    ['lost', /^(?:6|7|91|9001|11600)$/],
    [
      'lost',
      /^Mongo(?:Network|ServerSelection|NotConnected|WaitQueueTimeout|PoolCleared|\w+Closed)Error$/,
    ],
    // a lost cursor, stale shards, replication that lags, an interruption, throttling
    ['transient', /^(?:43|6[34]|13[34]|150|202|246|11601|13388|16500)$/],
    // bad value, parse, unauthorised, type, credentials, immutable field, document validation
    [
      'rejected',
      /^(?:2|9|13|14|18|66|121|8000|Mongo(?:InvalidArgument|Parse|MissingCredentials)Error)$/,
    ],
  ],
  ports: [27017],
  packages: ['mongodb'],
}
