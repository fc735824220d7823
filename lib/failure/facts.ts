import type { Origin, ValidationIssue } from '../../types/errors.js'
import type { BuiltInCode } from '../errors/codes.js'

/** What kind of failure a data store reports. */
export type StoreFailure =
  | 'conflict'
  | 'busy'
  | 'timeout'
  | 'lost'
  /** Any other temporary failure, such as a full disk. */
  | 'transient'
  /** Bad SQL, a bad value or bad credentials. */
  | 'rejected'
  | 'noRecord'
  | 'invalidModel'

/** What a family knows of one error. Unless it gives `sent`, the error's text is private. */
export interface Facts {
  origin: Origin
  /** The answer, where the family can tell. */
  code?: BuiltInCode | undefined
  /** If a cause has a `code`, that one is the answer. */
  defersToCause?: boolean
  /** It has no answer of its own, and may keep the error that has one under any property. */
  isWrapper?: boolean
  /** The dependency works, and said no to this call, as with a 4xx. */
  isRefusal?: boolean
  /** A client refused the program's call. The answer is a dependency's, and the origin a bug's. */
  isMisuse?: boolean
  /** Nothing on the error shows that it is another service's. `ownErrors` or an adapter says so. */
  isPresumed?: boolean
  /** False if the same call would fail again. */
  isTransient?: boolean | undefined
  /** The dependency is known to have turned the work down. */
  wasRefused?: boolean
  /** The response said that a service below has retried. */
  isSpent?: boolean
  /** Seconds that the dependency asked us to wait. */
  retryAfter?: number | undefined
  /** The response that another service sent. */
  response?: { status: number; headers: unknown }
  /** The message that may be sent. */
  sent?: string | undefined
  /** The message that may be logged, where that is not the error's own. */
  logged?: string | undefined
  /** Names that are logged beside the message. */
  fields?: Record<string, string | number | undefined> | undefined
  /** A validator's issues. They are sent only if the origin is the caller. */
  issues?: ValidationIssue[] | undefined
  /** Which data store failed, and its own codes, the most exact first. */
  store?: {
    engine: string
    codes: string[]
    kind: StoreFailure | undefined
    mayBeOverHttp: boolean
  }
  /** The errors to read next, in place of those in its properties, which may be private. */
  causes?: readonly unknown[] | undefined
  /** These facts come from where it was thrown. Its shape is as unknown as if it had none. */
  isShapeUnknown?: boolean
}
