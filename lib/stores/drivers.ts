import type { Excerpt, Family } from '../failure/link.js'
import { kindOf, storeFacts, type Engine, type Reading } from './engine.js'
import { mongodb } from './mongodb.js'
import { mysql } from './mysql.js'
import { KNEX_MESSAGES } from './orms.js'
import { postgres } from './postgres.js'
import { redis } from './redis.js'
import { sqlite } from './sqlite.js'

export const ENGINES: readonly Engine[] = [postgres, mysql, sqlite, mongodb, redis]

/** Adds the statement that Knex put before a driver's words. Its errors have no frame of the app's. */
function withStatement(reading: Reading, link: Excerpt, nameQuote: string | undefined): Reading {
  const statement = nameQuote && link.statement(nameQuote)
  return statement ? { ...reading, fields: { ...reading.fields, statement } } : reading
}

/** An error of a data store's driver. */
export const driver: Family = (link) => {
  for (const engine of ENGINES) {
    const reading = engine.read(link)
    if (reading)
      return storeFacts(
        engine.name,
        engine.kinds,
        withStatement(reading, link, engine.nameQuote),
        link.type,
      )
  }
  return undefined
}

const WITH_MESSAGES = [...ENGINES, { name: 'knex', messages: KNEX_MESSAGES }]

/** What a driver raises itself, with no code. Only a whole message counts. */
export const driverMessage: Family = (link) => {
  const { type, text } = link
  // A sentence such as "Update failed - …" is no statement, and what follows may be input.
  const logged = /^[A-Z][a-z]/.test(text) ? text : link.words
  for (const { name, messages = [] } of WITH_MESSAGES) {
    const kind = kindOf(messages, [logged])
    if (kind) return storeFacts(name, [], { kind, logged }, type)
  }
  return undefined
}
