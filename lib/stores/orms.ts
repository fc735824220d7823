import { isObject, read, readList, readPath, readText } from '../values/read.js'
import { DRIVERS, storeFacts, uncodedFacts, type Driver } from './drivers.js'
import type { Facts } from '../failure/failure.js'
import { withoutLiterals, withoutValues } from './text.js'

/** Finding no record is not the store's failure, so a 401 on it stands. */
function noRecord(model?: string): Facts {
  const facts = uncodedFacts('orm', 'noRecord', 'No record was found')
  return { ...facts, origin: 'unknown', fields: { model } }
}

/** Prisma's adapters keep the driver's code and words in a plain object. */
function fromAdapter(cause: unknown): Facts | undefined {
  const code = readText(cause, 'originalCode') ?? ''
  const text = readText(cause, 'originalMessage') ?? ''
  const as = (error: object, itsCode = code): Facts | undefined =>
    DRIVERS.map((driver) => driver({ error, type: '', code: itsCode, text })).find(Boolean)
  // libSQL's adapter has SQLite's number, which could pass for MySQL's.
  const sqlite = /^SQLITE_[A-Z_]+(?=: )/.exec(text)?.[0]
  if (sqlite) return as({}, sqlite)
  return as(
    /^\d{4}$/.test(code)
      ? { errno: Number(code), sqlState: readText(cause, 'state') ?? '' }
      : { severity: '' },
  )
}

// Their last line is Prisma's alone. In others it may be the end of a value.
const PRISMA_OWN_WORDS = /^(?:P1\d{3}|P20(?:02|03|11|21|22|24|28|34|37))$/

const prisma: Driver = ({ error, type, code = readText(error, 'errorCode'), text }) => {
  const isAdapters = type === 'DriverAdapterError'
  if (!isAdapters && !type.startsWith('PrismaClient')) return undefined
  const meta = read(error, 'meta')
  const model = readText(meta, 'modelName')
  if (code === 'P2025' || code === 'P2001') return noRecord(model)
  const cause = isAdapters ? read(error, 'cause') : readPath(meta, 'driverAdapterError', 'cause')
  const driver = fromAdapter(cause)
  const hasOwnWords = type === 'PrismaClientValidationError' || PRISMA_OWN_WORDS.test(code ?? '')
  const lastLine = text.slice(text.lastIndexOf('\n') + 1)
  const call = /^\s*Invalid `([\w$.]{1,128}\(\))`/.exec(text)?.[1]
  const kind = readText(cause, 'kind')
  const reason = driver?.logged ?? (hasOwnWords ? withoutValues(lastLine) : kind)
  const codes = [...(driver?.store?.codes ?? []), code, kind]
  const fields = {
    ...driver?.fields,
    model,
    driverCode: readText(cause, 'originalCode'),
    constraint: driver?.fields?.constraint ?? readText(read(cause, 'constraint'), 'index'),
  }
  const logged = [call, reason].filter(Boolean).join(': ')
  const { store } = storeFacts(driver?.store?.engine ?? 'orm', codes, logged)
  return { origin: 'dependency', ...driver, store, logged, fields, isLast: true }
}

/** The fields that a model's validation refused, each with the rule that it broke. */
export function refusedFields(error: unknown): [path: string, item: unknown][] {
  const errors = read(error, 'errors')
  // Sequelize has a list, and Mongoose an object by path.
  const list = readList(error, 'errors')
  if (list) return list.map((item) => [String(read(item, 'path')), item])
  return Object.entries(Object(errors) as object)
}

function invalidModel(error: unknown): Facts {
  const places = refusedFields(error)
    .slice(0, 5)
    .map(
      ([path, item]) => `${path} (${readText(item, 'kind') ?? String(read(item, 'validatorKey'))})`,
    )
  const facts = uncodedFacts('orm', 'invalidModel', `Validation failed at ${places.join(', ')}`)
  return { ...facts, isLast: true }
}

const sequelize: Driver = ({ error, type, text }) => {
  if (!type.startsWith('Sequelize')) return undefined
  if (type === 'SequelizeEmptyResultError') return noRecord()
  if (type === 'SequelizeValidationError') return invalidModel(error)
  // The driver's error, which comes next, says it with less risk.
  const logged = read(error, 'parent') ? 'The database call failed' : withoutValues(text)
  return storeFacts('orm', [], logged)
}

function isMongooses(error: unknown): boolean {
  for (let kind = error, depth = 0; isObject(kind) && depth < 5; depth++) {
    kind = Reflect.getPrototypeOf(kind)
    if (read(kind, 'name') === 'MongooseError') return true
  }
  return false
}

const mongoose: Driver = ({ error, type, text }) => {
  if (!type.endsWith('Error') || !isMongooses(error)) return undefined
  if (type === 'ValidationError') return invalidModel(error)
  if (type === 'DocumentNotFoundError')
    return noRecord(/ on model "(\w+)"$/.exec(text.slice(-99))?.[1])
  if (/^Operation `[^`]{1,256}` buffering timed out after \d+ms$/.test(text)) {
    return uncodedFacts('mongodb', 'lost', text)
  }
  return storeFacts('orm', [], withoutValues(text), { column: readText(error, 'path') })
}

/** TypeORM's, Kysely's and Objection's. An app's own class of the same name lacks the field. */
const NO_RECORD = new Map([
  ['EntityNotFoundError', 'entityClass'],
  ['NoResultError', 'node'],
  ['NotFoundError', 'modelClass'],
])

const missingRecord: Driver = ({ error, type, text }) => {
  const sign = NO_RECORD.get(type)
  if (sign === undefined || read(error, sign) === undefined) return undefined
  return noRecord(/^Could not find any entity of type "(\w+)"/.exec(text)?.[1])
}

/** Any wrapper that holds a statement and its parameters, as Drizzle's does. */
export const failedQuery: Driver = ({ error }) => {
  const sql = readText(error, 'query') ?? readText(error, 'sql')
  const values = read(error, 'params') ?? read(error, 'parameters') ?? read(error, 'bindings')
  if (sql === undefined || !Array.isArray(values)) return undefined
  return storeFacts('orm', [], `Failed query: ${withoutLiterals(sql)}`)
}

/** Before the drivers, whose fields some of them copy. */
export const ORMS: readonly Driver[] = [prisma, sequelize, mongoose, missingRecord]
