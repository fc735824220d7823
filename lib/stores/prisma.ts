import type { Family } from '../failure/link.js'
import { read, readPath, readText } from '../values/read.js'
import { kindOf, storeFacts, type Engine, type ErrorParts, type Kinds } from './engine.js'
import { mysql } from './mysql.js'
import { postgres } from './postgres.js'
import { sqlite } from './sqlite.js'
import { withoutValues } from './text.js'

// Raw queries all have one code, and their adapter's name for the kind.
const KINDS: Kinds = [
  ['noRecord', /^P20(?:01|25)$/],
  ['conflict', /^(?:P200[23]|P2014|(?:Unique|ForeignKey)ConstraintViolation)$/],
  ['busy', /^(?:P2034|TransactionWriteConflict)$/],
  ['timeout', /^(?:P1008|P2028|SocketTimeout)$/],
  [
    'lost',
    /^(?:P100[12]|P1017|P2024|P2037|DatabaseNotReachable|ConnectionClosed|TooManyConnections)$/,
  ],
  // credentials and TLS, bad values, bad queries, no such table or column
  ['rejected', /^(?:P10(?:0[03]|1[01])|P20(?:0[04-9]|1[1-3]|19|2[0-3]|33))$/],
  [
    'rejected',
    /^(?:AuthenticationFailed|Database(?:AccessDenied|DoesNotExist)|TlsConnectionError)$/,
  ],
  ['rejected', /^(?:TableDoesNotExist|ColumnNotFound|NullConstraintViolation|LengthMismatch)$/],
  ['rejected', /^(?:ValueOutOfRange|PrismaClientValidationError)$/],
]

// The last line of these messages is Prisma's alone. In others it may be the end of a value.
const OWN_WORDS = /^(?:P1\d{3}|P20(?:02|03|11|21|22|24|28|34|37))$/

/** The driver's error, rebuilt from the code and words that Prisma's adapter kept of it. */
function driverErrorIn(cause: unknown): [Engine, ErrorParts] {
  const code = readText(cause, 'originalCode') ?? ''
  const parts = { type: '', code, text: readText(cause, 'originalMessage') ?? '' }
  // libSQL's adapter has SQLite's number, which could pass for MySQL's.
  const sqliteCode = (/^SQLITE_\w+/.exec(code) ?? /^SQLITE_[A-Z_]+(?=: )/.exec(parts.text))?.[0]
  if (sqliteCode) return [sqlite, { ...parts, error: {}, code: sqliteCode }]
  if (!/^\d{4}$/.test(code)) return [postgres, { ...parts, error: { severity: '' } }]
  const error = { errno: Number(code), sqlState: readText(cause, 'state') ?? '' }
  return [mysql, { ...parts, error }]
}

export const prisma: Family = ({ error, type, code, text }) => {
  const isAdapters = type === 'DriverAdapterError'
  if (!isAdapters && !type.startsWith('PrismaClient')) return undefined
  const meta = read(error, 'meta')
  const cause = isAdapters ? read(error, 'cause') : readPath(meta, 'driverAdapterError', 'cause')
  const [engine, parts] = driverErrorIn(cause)
  const driver = engine.read(parts)
  const adapterKind = readText(cause, 'kind')
  const codes = [...(driver?.codes ?? []), code, adapterKind]
  const kind = kindOf(driver ? [...engine.kinds, ...KINDS] : KINDS, [...codes, type])

  const hasOwnWords = type === 'PrismaClientValidationError' || OWN_WORDS.test(code ?? '')
  const lastLine = text.slice(text.lastIndexOf('\n') + 1)
  const call = /^\s*Invalid `([\w$.]{1,128}\(\))`/.exec(text)?.[1]
  const reason = driver?.logged ?? (hasOwnWords ? withoutValues(lastLine) : adapterKind)
  const logged =
    kind === 'noRecord' ? 'No record was found' : [call, reason].filter(Boolean).join(': ')
  const fields = {
    ...driver?.fields,
    model: readText(meta, 'modelName'),
    driverCode: readText(cause, 'originalCode'),
    constraint: driver?.fields?.constraint ?? readText(read(cause, 'constraint'), 'index'),
  }
  const reading = { ...driver, codes, kind, logged, fields }
  const facts = storeFacts(driver ? engine.name : 'orm', [], reading, type)
  // With no engine's code, a code that we do not know may be the socket's.
  return { ...facts, isTransient: (driver ?? kind) ? facts.isTransient : undefined, causes: [] }
}
