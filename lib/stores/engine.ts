import type { Facts, StoreFailure } from '../failure/facts.js'
import type { Excerpt } from '../failure/link.js'

/** What is read from one error of a data store. */
export interface Reading {
  /** The engine's own codes, the most exact first. */
  codes?: (string | number | undefined)[]
  /** Where no code tells it. */
  kind?: StoreFailure | undefined
  logged: string | undefined
  /** The app wrote the message, so it may be sent with a 4xx that the app chose. */
  sent?: string
  fields?: Facts['fields']
  /** The message was withheld, since a trigger or a function may have written it. */
  isRaised?: boolean
  /** A constraint refused the row, so nothing was written. */
  wasRefused?: boolean | undefined
  /** A pooler or a proxy gave the code, so it does not show that the failure is permanent. */
  hasPoolersCode?: boolean | undefined
  /** It may have come from an HTTP gateway, and then a status on it is the gateway's. */
  mayBeOverHttp?: boolean
  /** Its code only says that the errors which it holds have failed. */
  isWrapper?: boolean | undefined
}

export type ErrorParts = Pick<Excerpt, 'error' | 'type' | 'code' | 'text' | 'ending' | 'words'>

/** Pairs of a kind and a pattern. The first that matches wins. */
export type Kinds = readonly (readonly [kind: StoreFailure, pattern: RegExp])[]

/** All that we know of one data store. */
export interface Engine {
  name: string
  /** Knows the engine's errors, whichever driver made them. */
  read: (parts: ErrorParts) => Reading | undefined
  /** By code, or by the error's class. An error whose own code is not here is permanent. */
  kinds: Kinds
  /** For an SQL engine, the quote that Knex puts around a name. */
  nameQuote?: string
  /** Whole messages that its drivers raise with no code. */
  messages?: Kinds
  /** A socket error looks the same whoever opened the socket, so it takes one of these as evidence. */
  ports?: readonly unknown[]
  packages?: readonly string[]
}

const TRANSIENT: readonly StoreFailure[] = ['busy', 'timeout', 'lost', 'transient']

/** The kind of the first of `names` that has one. */
export function kindOf(kinds: Kinds, names: readonly unknown[]): StoreFailure | undefined {
  for (const name of names) {
    const row = kinds.find(([, pattern]) => pattern.test(String(name)))
    if (row) return row[0]
  }
  return undefined
}

export function storeFacts(engine: string, kinds: Kinds, reading: Reading, type: string): Facts {
  const { logged, sent, fields, wasRefused = false } = reading
  const codes = (reading.codes ?? []).filter((code) => code !== undefined).map(String)
  const kind = reading.kind ?? kindOf(kinds, [...codes, type])
  // Such an error is known by nothing but its name or its fields, which another's may share.
  const isVague = !kind && codes.length === 0
  const isPermanent = kind ? !TRANSIENT.includes(kind) : codes.length > 0 && !reading.hasPoolersCode
  return {
    // Finding no record is not the store's failure, so a 401 on it is kept.
    origin: kind === 'noRecord' ? 'unknown' : 'dependency',
    // Any other answer is left to the `database` translator.
    code: type.endsWith('TimeoutError') ? 'EXTERNAL_TIMEOUT' : undefined,
    isTransient: isPermanent ? false : undefined,
    isWrapper: reading.isWrapper ?? isVague,
    wasRefused,
    store: { engine, codes, kind, mayBeOverHttp: reading.mayBeOverHttp ?? isVague },
    sent,
    logged,
    fields,
  }
}
