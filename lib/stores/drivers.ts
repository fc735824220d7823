import type { Family } from '../failure/link.js'
import { DASH } from '../failure/sql-tokens.js'
import { startsAsSentence } from '../failure/statement.js'
import { kindOf, storeFacts, type Engine } from './engine.js'
import { mongodb } from './mongodb.js'
import { mysql } from './mysql.js'
import { KNEX_MESSAGES } from './orms.js'
import { postgres } from './postgres.js'
import { redis } from './redis.js'
import { sqlite } from './sqlite.js'

export const ENGINES: readonly Engine[] = [postgres, mysql, sqlite, mongodb, redis]

/** An error of a data store's driver. */
export const driver: Family = (link) => {
  for (const engine of ENGINES) {
    const reading = engine.read(link)
    if (!reading) continue
    // Knex's errors have no frame of the app's, so only the statement shows which call failed.
    const mayBeRaisedWords = reading.isRaised && !link.prefix?.isProven()
    const statement = engine.nameQuote && !mayBeRaisedWords && link.statement(engine.nameQuote)
    if (statement) reading.fields = { ...reading.fields, statement }
    return storeFacts(engine.name, engine.kinds, reading, link.type)
  }
  return undefined
}

const WITH_MESSAGES = [...ENGINES, { name: 'knex', messages: KNEX_MESSAGES }]

/** What a driver raises itself, with no code. Only a whole message counts. */
export const driverMessage: Family = (link) => {
  const { type, text, ending, prefix } = link
  // A sentence such as "Update failed - …" is no statement, and what follows may be input.
  const isKnexs = prefix && (prefix.isProven() || !startsAsSentence(text))
  // None of these messages has a dash of its own.
  const logged = isKnexs ? ending.slice(ending.lastIndexOf(DASH) + DASH.length) : text
  for (const { name, messages = [] } of WITH_MESSAGES) {
    const kind = kindOf(messages, [logged])
    if (kind) return storeFacts(name, [], { kind, logged }, type)
  }
  return undefined
}
