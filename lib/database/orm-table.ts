import { httpErrors } from '../errors/http-errors.js'
import { toIssues } from '../families/validation/issues.js'
import { refusedFields } from '../stores/orms.js'
import { LIMITS } from '../values/limits.js'
import { read, readText } from '../values/read.js'
import { busy, conflict, lost, timeout, wrong, type Table } from './translator.js'

type Rule = (properties: unknown) => { keyword: string; params?: object; message: string }

const required: Rule = () => ({ keyword: 'required', message: 'is required' })

const limit =
  (keyword: string, key: string, words: string, unit = ''): Rule =>
  (properties) => {
    const value = read(properties, key)
    return {
      keyword,
      params: { limit: value },
      message: `must be ${words} ${String(value)}${unit}`,
    }
  }

/** By Mongoose's `kind` and Sequelize's `validatorKey`. Their own messages may quote the value. */
const RULES = new Map<string, Rule>([
  ['required', required],
  ['is_null', required],
  ['minlength', limit('minLength', 'minlength', 'at least', ' characters')],
  ['maxlength', limit('maxLength', 'maxlength', 'at most', ' characters')],
  [
    'enum',
    (properties) => ({
      keyword: 'enum',
      params: { allowedValues: read(properties, 'enumValues') },
      message: 'must be one of the allowed values',
    }),
  ],
])

function issueOf([path, item]: [string, unknown]): object {
  const kind = readText(item, 'kind') ?? String(read(item, 'validatorKey'))
  const keyword = read(item, 'name') === 'CastError' ? 'type' : kind
  const rule = RULES.get(kind)?.(read(item, 'properties')) ?? { keyword }
  return { path: path.split('.'), ...rule }
}

/** What ORMs raise themselves. Where there is a driver's error under it, that comes first. */
export const ORM: Table = {
  kinds: {
    noRecord: (cause) => httpErrors.notFound({ cause }),
    invalidModel(cause, { error }) {
      const issues = toIssues(refusedFields(error).slice(0, LIMITS.issues).map(issueOf), undefined)
      return httpErrors.validationError({ cause, details: { issues } })
    },
  },
  // Prisma's raw queries all have one code, and their adapter's name for the kind.
  rows: [
    [/^(?:P200[23]|P2014|(?:Unique|ForeignKey)ConstraintViolation)$/, conflict],
    [/^(?:SequelizeOptimisticLock|Version)Error$/, conflict],
    [/^(?:P2034|TransactionWriteConflict)$/, busy],
    [/^(?:P1008|P2028|SocketTimeout)$/, timeout],
    [
      /^(?:P100[12]|P1017|P2024|P2037|DatabaseNotReachable|ConnectionClosed|TooManyConnections)$/,
      lost,
    ],
    [/^(?:SequelizeConnection(?:AcquireTimeout|TimedOut)|MongooseServerSelection)Error$/, lost],
    // credentials and TLS, bad values, bad queries, no such table or column
    [/^(?:P10(?:0[03]|1[01])|P20(?:0[04-9]|1[1-3]|19|2[0-3]|33))$/, wrong],
    [/^(?:AuthenticationFailed|Database(?:AccessDenied|DoesNotExist)|TlsConnectionError)$/, wrong],
    [
      /^(?:TableDoesNotExist|ColumnNotFound|NullConstraintViolation|LengthMismatch|ValueOutOfRange)$/,
      wrong,
    ],
    [/^(?:PrismaClientValidation|Cast|StrictMode)Error$/, wrong],
  ],
}
