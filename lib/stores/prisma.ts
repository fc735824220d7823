import type { Family } from '../failure/link.js'
import { read, readPath, readText } from '../values/read.js'
import { kindOf, storeFacts, type Kinds } from './engine.js'
import { adapterWordsIn, driverCausesIn, driverErrorIn } from './prisma-adapters.js'
import { withoutValues } from './text.js'

// Raw queries all have one code, and their adapter's name for the kind.
const KINDS: Kinds = [
  ['noRecord', /^P20(?:01|18|25)$/],
  ['conflict', /^(?:P200[23]|P2014|(?:Unique|ForeignKey)ConstraintViolation)$/],
  ['busy', /^(?:P2034|TransactionWriteConflict)$/],
  ['timeout', /^(?:P1008|SocketTimeout)$/],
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

// P2028 stands for any failure of a transaction. One that Prisma has forgotten may have expired.
const TRANSACTION_KINDS: Kinds = [
  ['timeout', /expired transaction|Transaction not found/],
  ['lost', /Unable to start a transaction/],
  ['rejected', /^/],
]

// The last line of these messages is Prisma's alone. In others it may be the end of a value.
const OWN_WORDS = /^(?:P1\d{3}|P20(?:02|03|11|21|22|24|28|34|37))$/

// `errorFormat: 'pretty'` adds these. Node 20's stripVTControlCharacters takes quadratic time.
// eslint-disable-next-line no-control-regex -- a colour starts with ESC
const COLOUR = /\u001b\[\d{1,3}m/g

/** The last line of a message's ending, unless the cut runs through it. */
const lastLineOf = (ending: string): string =>
  ending.slice(ending.lastIndexOf('\n') + 1).replace(/^….*/s, '')

// The call that Prisma prints has its strings escaped, so a bracket on a line's end is its own.
const AFTER_THE_CALL = /[})]\n\n[^\n]*$/

/** A reason that goes on to name the type of each item of a list, and so may be of any length. */
const WRONG_ITEMS =
  /^Argument `\w+`: Invalid value provided\. Expected [\w ,|[\]]{1,200}, provided \(\w+, /

/** Why Prisma refused a call's arguments. It puts names in backticks, and quotes a value in two ways. */
function refusalIn(ending: string, isCut: boolean, lastLine: string): string {
  const start = ending.indexOf('\n\nInvalid value for argument `')
  if (start !== -1) return withoutValues(ending.slice(start + 2))
  // The reason may have begun in what was cut, and the last line be the end of a value that it quotes.
  if (isCut && !AFTER_THE_CALL.test(ending))
    return WRONG_ITEMS.exec(lastLine)?.[0].concat('…') ?? ''
  return withoutValues(lastLineOf(ending), '`').replace(
    /(?<=^Unable to fit value ).*(?= into )/,
    '?',
  )
}

export const prisma: Family = (link) => {
  const { error, type, code } = link
  const isAdapters = type === 'DriverAdapterError'
  if (!isAdapters && !type.startsWith('PrismaClient')) return undefined
  const [text, ending] = [link.text.replace(COLOUR, ''), link.ending.replace(COLOUR, '')]
  const meta = read(error, 'meta')
  const kept = isAdapters ? read(error, 'cause') : readPath(meta, 'driverAdapterError', 'cause')
  const [engine, parts] = driverErrorIn(kept)
  const driver = engine.read(parts)
  const codes = [...(driver?.codes ?? []), code, readText(kept, 'kind')]
  const isTransactions = code === 'P2028'
  const kind = isTransactions
    ? kindOf(TRANSACTION_KINDS, [lastLineOf(ending)])
    : (driver?.kind ?? kindOf(driver ? [...engine.kinds, ...KINDS] : KINDS, [...codes, type]))

  const isInvalidCall = type === 'PrismaClientValidationError'
  const ownWords = OWN_WORDS.test(code ?? '') ? withoutValues(lastLineOf(ending)) : undefined
  const reason = isInvalidCall
    ? refusalIn(ending, text !== ending, link.lastLine.replace(COLOUR, ''))
    : (driver?.logged ?? ownWords ?? adapterWordsIn(kept))
  const call = /^\s*Invalid `([\w$.]{1,128}\(\))`/.exec(text)?.[1]
  const logged =
    kind === 'noRecord' ? 'No record was found' : [call, reason].filter(Boolean).join(': ')
  const fields = {
    ...driver?.fields,
    // A nested write may miss a record of another model than the one that was called.
    model: readText(meta, 'model') ?? readText(meta, 'modelName'),
    relation: readText(meta, 'relation'),
    driverCode: readText(kept, 'originalCode'),
    constraint: driver?.fields?.constraint ?? readText(read(kept, 'constraint'), 'index'),
  }
  const reading = { ...driver, codes, kind, logged, fields }
  const facts = storeFacts(driver ? engine.name : 'orm', [], reading, type)
  return {
    ...facts,
    // With no engine's code, a code that we do not know may be the socket's.
    isTransient: (driver ?? kind) ? facts.isTransient : undefined,
    isMisuse: isInvalidCall || (isTransactions && kind === 'rejected'),
    causes: driverCausesIn(kept),
  }
}
