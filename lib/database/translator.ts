import type { Translator } from '../../types/boundary.js'
import type { AppError } from '../errors/app-error.js'
import { defineErrors } from '../errors/define-errors.js'
import { httpErrors } from '../errors/http-errors.js'
import { callOf } from '../recognise/call.js'
import { readChain } from '../recognise/chain.js'
import type { Engine, Link, StoreFailure } from '../failure/failure.js'
import { isConnectionFailure, isFetchFailure } from '../families/network.js'
import { stampOn } from '../recognise/stamp.js'
import { Notes } from '../values/notes.js'
import { read, readText } from '../values/read.js'

// As a catalog's entry and not on the throw, so that the app's `retryableCodes` still come first.
const lasting = defineErrors({
  INTERNAL_SERVER_ERROR: { statusCode: 500, message: 'Internal Server Error', retryable: false },
})

export type Answer = (cause: unknown, link: Link) => AppError

export const conflict: Answer = (cause) => httpErrors.conflict({ cause })
export const busy: Answer = (cause) => httpErrors.serviceUnavailable({ cause })
export const timeout: Answer = (cause) => httpErrors.externalTimeout({ cause })
export const lost: Answer = (cause) => httpErrors.databaseConnectionFailed({ cause })
export const wrong: Answer = (cause, { logged }) =>
  Object.assign(lasting.internalServerError(logged, { cause }), { isOperational: false })

/** One engine's answers. The first row that matches the most exact code, or the class, wins. */
export interface Table {
  rows: readonly (readonly [codes: RegExp, answer: Answer])[]
  kinds?: Partial<Record<StoreFailure, Answer>>
  /** A socket error looks the same whoever opened the socket, so it takes one of these signs. */
  ports?: readonly unknown[]
  packages?: readonly string[]
}

type Tables = Partial<Record<Engine, Table>>

function answerFor({ facts, type }: Link, tables: Tables): Answer | undefined {
  if (!facts?.store) return undefined
  const { engine, codes, kind } = facts.store
  if (engine !== 'orm' && !tables[engine]) return undefined
  if (kind) return { lost, timeout, ...tables.orm?.kinds }[kind]
  const rows = [...(tables[engine]?.rows ?? []), ...(tables.orm?.rows ?? [])]
  for (const code of [...codes, type]) {
    const row = rows.find(([pattern]) => pattern.test(code))
    if (row) return row[1]
  }
  return undefined
}

function isUnreachable(chain: readonly Link[], tables: Tables): boolean {
  const sockets = chain.filter((link) => isConnectionFailure(link) || link.code === 'ETIMEDOUT')
  // An HTTP call inside a transaction has the driver's frames too.
  if (sockets.length === 0 || chain.some((link) => isFetchFailure(link) || callOf(link)))
    return false
  const isDrivers = (link: Link): boolean => {
    const { error } = link
    if (readText(error, 'query') !== undefined || read(error, 'fatal') === true) return true
    const packages = link.frames()?.match(/(?<=node_modules[\\/])[\w-]+(?=[\\/])/g) ?? []
    return Object.values(tables).some(
      (table) =>
        table.ports?.includes(read(error, 'port')) === true ||
        packages.some((name) => table.packages?.includes(name)),
    )
  }
  return chain.some(({ facts }) => facts?.store) || sockets.some(isDrivers)
}

/** A translator over these engines' tables. It finds the driver's error under any wrapper. */
export function translatorFor(tables: Tables): Translator {
  return (error) => {
    const chain = readChain(error, {}, new Notes())
    // An error to which the app gave a status keeps it.
    if (stampOn(chain, {}) !== undefined) return undefined
    // The driver, which is deepest, knows best.
    for (const link of chain.toReversed()) {
      const answer = answerFor(link, tables)
      if (answer) return answer(error, link)
    }
    return isUnreachable(chain, tables) ? lost(error, chain[0]) : undefined
  }
}
