import type { Translator } from '../../types/boundary.js'
import { defineErrors } from '../errors/define-errors.js'
import { httpErrors } from '../errors/http-errors.js'
import { chainOf, codeOf, read, readText } from '../values/read.js'
import { isConnectionFailure } from '../recognise/network.js'

const { conflict, databaseConnectionFailed, externalTimeout } = httpErrors

// The transaction was rolled back, but the request may have done other work before it.
const { serviceUnavailable } = defineErrors({
  SERVICE_UNAVAILABLE: { statusCode: 503, message: 'Service Unavailable', retryable: 'idempotent' },
})

type Answer = (options: { cause: unknown }) => ReturnType<Translator>

const BY_SQLSTATE: readonly (readonly [RegExp, Answer])[] = [
  // restrict, foreign key, unique and exclusion violations
  [/^23(?:001|503|505|P01)$/, conflict],
  // serialization failure, deadlock, lock not available
  [/^(?:40001|40P01|55P03)$/, serviceUnavailable],
  // statement and transaction timeouts
  [/^(?:57014|25P04)$/, externalTimeout],
  // connection exceptions but for protocol violations, too many connections, sessions ended
  [/^(?:0800\d|53300|57P0[1235]|25P03)$/, databaseConnectionFailed],
]

/** The drivers' own errors mostly have no code. Knex puts its statement before the message. */
const BY_MESSAGE: readonly (readonly [RegExp, Answer])[] = [
  [/(?:Query read timeout|\.timeout\(\) of \d+ms exceeded)/, externalTimeout],
  [
    /Connection terminated|timeout exceeded when trying to connect|^timeout expired$|is not queryable$|Cannot use a pool after calling end|^Knex: Timeout acquiring|^PGlite is clos|^write CONNECT(?:ION_CLOSED|ION_DESTROYED|ION_ENDED|_TIMEOUT) /,
    databaseConnectionFailed,
  ],
]

const POSTGRES_PORTS: readonly unknown[] = [5432, 6432]
const DRIVER_FRAME = /node_modules[\\/](?:pg|pg-pool|postgres|knex)[\\/]/

function answerFor(error: unknown): Answer | undefined {
  if (read(error, 'severity') !== undefined) {
    return BY_SQLSTATE.find(([pattern]) => pattern.test(String(codeOf(error))))?.[1]
  }
  // An ORM's wrapper quotes the parameters, which must not be taken for a driver's words.
  if (read(error, 'params') !== undefined) return undefined
  const ending = readText(error, 'message')?.slice(-256) ?? ''
  return BY_MESSAGE.find(([pattern]) => pattern.test(ending))?.[1]
}

/** A socket error looks the same whoever opened the socket, so it takes a sign of the database. */
function isFromDriver(error: unknown): boolean {
  return (
    readText(error, 'query') !== undefined ||
    POSTGRES_PORTS.includes(read(error, 'port')) ||
    DRIVER_FRAME.test(readText(error, 'stack')?.slice(-4096) ?? '')
  )
}

function isSocketFailure(error: unknown): boolean {
  return isConnectionFailure(error) || codeOf(error) === 'ETIMEDOUT'
}

/**
 * Translates errors from pg, postgres.js and PGlite, bare or wrapped by Drizzle or Knex.
 *
 * @example
 * fastify.register(errorPlugin, { translators: [postgres] })
 */
export const postgres: Translator = (error) => {
  const chain = chainOf(error)
  const answer = chain.map(answerFor).find(Boolean)
  if (answer) return answer({ cause: error })
  const isUnreachable = chain.some(isSocketFailure) && chain.some(isFromDriver)
  return isUnreachable ? databaseConnectionFailed({ cause: error }) : undefined
}
