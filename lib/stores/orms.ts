import type { Facts } from '../failure/facts.js'
import type { Family } from '../failure/link.js'
import { LIMITS } from '../values/limits.js'
import { classNamesOf, read, readList, readText } from '../values/read.js'
import { storeFacts, type ErrorParts, type Kinds, type Reading } from './engine.js'
import { withoutLiterals, withoutValues } from './text.js'

/** What ORMs raise themselves, by class. */
const KINDS: Kinds = [
  ['conflict', /^(?:SequelizeOptimisticLock|Version)Error$/],
  ['lost', /^(?:SequelizeConnection(?:AcquireTimeout|TimedOut)|MongooseServerSelection)Error$/],
  ['rejected', /^(?:Cast|StrictMode)Error$/],
]

export const KNEX_MESSAGES: Kinds = [
  ['timeout', /^Defined query timeout of \d+ms exceeded when running query\.$/],
  ['lost', /^Knex: Timeout acquiring a connection\. The pool is probably full\.[\w .()?]*$/],
]

function noRecord(model?: string): Reading {
  return { kind: 'noRecord', logged: 'No record was found', fields: { model } }
}

/** The fields that a model's validation refused, each with the rule that it broke. */
export function refusedFields(error: unknown): [path: string, rule: string, item: unknown][] {
  // Sequelize has a list, and Mongoose an object by path.
  const items: [string, unknown][] =
    readList(error, 'errors')?.map((item) => [String(read(item, 'path')), item]) ??
    Object.entries(Object(read(error, 'errors')) as object)
  return items.map(([path, item]) => [
    path,
    readText(item, 'kind') ?? String(read(item, 'validatorKey')),
    item,
  ])
}

function invalidModel(error: unknown): Reading {
  const places = refusedFields(error).map(([path, rule]) => `${path} (${rule})`)
  const logged = `Validation failed at ${places.slice(0, LIMITS.issuesLogged).join(', ')}`
  return { kind: 'invalidModel', logged }
}

function sequelize({ error, type, text }: ErrorParts): Reading | undefined {
  if (!type.startsWith('Sequelize')) return undefined
  if (type === 'SequelizeEmptyResultError') return noRecord()
  if (type === 'SequelizeValidationError') return invalidModel(error)
  if (type === 'SequelizeConnectionAcquireTimeoutError')
    return { logged: 'Timed out waiting for a connection from the pool' }
  // The driver's error, which comes next, says it with less risk.
  return { logged: read(error, 'parent') ? 'The database call failed' : withoutValues(text) }
}

function mongoose({ error, type, text, ending }: ErrorParts): Reading | undefined {
  if (!type.endsWith('Error') || !classNamesOf(error).includes('MongooseError')) return undefined
  if (type === 'ValidationError') return invalidModel(error)
  if (type === 'DocumentNotFoundError') return noRecord(/ on model "(\w+)"$/.exec(ending)?.[1])
  if (/^Operation `[^`]{1,256}` buffering timed out after \d+ms$/.test(text)) {
    return { kind: 'lost', logged: text }
  }
  return { logged: withoutValues(text), fields: { column: readText(error, 'path') } }
}

/** By class, with a member that the ORM's error has and an app's own class of that name lacks. */
const NO_RECORD = [
  ['EntityNotFoundError', 'entityClass'], // TypeORM
  ['NoResultError', 'node'], // Kysely
  ['NotFoundError', 'modelClass'], // Objection
  ['NotFoundError', 'getEntity'], // MikroORM
] as const
const MODEL = /(?<=^Could not find any entity of type ")\w+(?=")/
/** MikroORM's words, up to the conditions of its query. */
const NOT_FOUND = /^\S+ not found(?= \()/
/** The other words that MikroORM and Objection give a `NotFoundError`. Any others are the app's. */
const STOCK_WORDS = /^(?:NotFoundError$|\S+ \(.*(?:\) failed to load property '\w+'|…)$)/s

function missingRecord({ error, type, text }: ErrorParts): Reading | undefined {
  const isMissing = NO_RECORD.some(
    ([name, sign]) => type === name && read(error, sign) !== undefined,
  )
  if (!isMissing) return undefined
  const [words] = NOT_FOUND.exec(text) ?? []
  if (words) return { ...noRecord(), logged: `${words}…` }
  const hasAppsWords = type === 'NotFoundError' && !STOCK_WORDS.test(text)
  return hasAppsWords
    ? { kind: 'noRecord', logged: undefined, sent: text }
    : noRecord(MODEL.exec(text)?.[0])
}

/** MikroORM's and TypeORM's words, up to the versions. */
const LOCK_FAILED = /^The optimistic lock (?:on entity \S+ )?failed/

function staleRecord({ error, type, text }: ErrorParts): Reading | undefined {
  // MikroORM's has no `entity` if the lock was on one with no version, which is the program's fault.
  const isStale =
    type === 'OptimisticLockError'
      ? read(error, 'getEntity') !== undefined && read(error, 'entity') !== undefined
      : type === 'OptimisticLockVersionMismatchError' &&
        classNamesOf(error).includes('TypeORMError')
  const logged = isStale && LOCK_FAILED.exec(text)?.[0]
  return logged ? { kind: 'conflict', logged } : undefined
}

/** MikroORM's strict search has these words for no row and for two, so they show no missing record. */
const WRONG_NUMBER = /^Wrong number of \S+ entities found(?= for query )/

function wrongNumber({ error, text }: ErrorParts): Facts | undefined {
  const words = read(error, 'getEntity') !== undefined && WRONG_NUMBER.exec(text)?.[0]
  return words ? { origin: 'unknown', isTransient: false, logged: `${words}…` } : undefined
}

export const orm: Family = (link) => {
  const unclear = wrongNumber(link)
  if (unclear) return unclear
  const reading = sequelize(link) ?? mongoose(link) ?? missingRecord(link) ?? staleRecord(link)
  if (!reading) return undefined
  const facts = storeFacts('orm', KINDS, { ...reading, mayBeOverHttp: false }, link.type)
  // The error of each refused field quotes its value.
  return reading.kind === 'invalidModel' ? { ...facts, causes: [] } : facts
}

/** Any wrapper that holds a statement and its parameters, as Drizzle's does. */
export const failedQuery: Family = ({ error, type }) => {
  const sql = readText(error, 'query') ?? readText(error, 'sql')
  const values = read(error, 'params') ?? read(error, 'parameters') ?? read(error, 'bindings')
  if (sql === undefined || !Array.isArray(values)) return undefined
  const logged = `Failed query: ${withoutLiterals(sql)}`
  // With no driver's error under it, it may be the error of a service that takes queries.
  return storeFacts('orm', [], { logged, mayBeOverHttp: !read(error, 'cause') }, type)
}
