import type { RequestPart, Retryable, ValidationIssue } from '../../types/errors.js'
import type { BuiltInCode } from '../errors/codes.js'
import type { Definition } from '../errors/definition.js'
import type { Notes } from '../values/notes.js'

/** Whose doing a failure is. `app` means that it was made on purpose. */
type Origin = 'app' | 'caller' | 'dependency' | 'bug' | 'unknown'

export type Engine = 'postgres' | 'mysql' | 'sqlite' | 'mongodb' | 'redis' | 'orm'

/** What drivers and ORMs report with no code of the engine's. */
export type StoreFailure = 'lost' | 'timeout' | 'noRecord' | 'invalidModel'

/** What a family knows of one error. Unless it gives `sent`, the error's text is private. */
export interface Facts {
  origin: Origin
  /** The answer, where the family can tell. */
  code?: BuiltInCode | undefined
  /** A deeper error may know better than `code`. */
  isVague?: boolean
  /** False if the same call would fail again. */
  isTransient?: boolean | undefined
  /** The dependency is known to have turned the work down. */
  wasRefused?: boolean
  /** The response said that a service below has retried. */
  isSpent?: boolean
  /** Seconds that the dependency asked us to wait. */
  retryAfter?: number | undefined
  /** The status of a response that someone else sent. */
  received?: number
  /** The message that may be sent. */
  sent?: string | undefined
  /** The message that may be logged, where that is not the error's own. */
  logged?: string | undefined
  /** Names that are logged beside the message. */
  fields?: Record<string, string | number | undefined>
  issues?: ValidationIssue[]
  /** Which data store failed, and its own codes, the most exact first. */
  store?: { engine: Engine; codes: string[]; kind?: StoreFailure }
  /** What the error wraps is accounted for here, and must not be logged as it is. */
  isLast?: boolean
}

/** One error of a cause chain. */
export interface Link {
  /** For the families alone. Later steps use the fields below. */
  readonly error: unknown
  /** Whether it is an `AppError`. */
  readonly isOwn: boolean
  /** Whether it is one of the language's own, with nothing but a message and a stack. */
  readonly isBare: boolean
  readonly type: string
  readonly code: string | undefined
  /** The error's own message, which may be private. */
  readonly text: string
  /** The message for the log, which has yet to blank secrets in it. */
  logged: string
  facts: Facts | undefined
  /** An `AppError`'s context. */
  context: unknown
  /** A thrown object literal, which is all that there is to log. */
  value: unknown
  cause: Link | undefined
  /** What an `AggregateError` or a `SuppressedError` holds. */
  members: Link[] | undefined
  /** The stack's frames. Formatting them is costly, so it waits until they are asked for. */
  frames(): string | undefined
}

/** A thrown value and what it wraps, nearest first. */
export type Chain = readonly [Link, ...Link[]]

/** What the place of a failure knows that bears on its meaning. */
export interface Circumstances {
  /** A status that was put on the reply before the throw. */
  replyStatus?(): number | undefined
  /** The handler had finished, and its reply was on its way. */
  readonly isSending?: boolean | undefined
  /** Whoever asked for the work has gone. */
  callerLeft?(): boolean
  /** The schema of this part of the request, if Ajv validates it. */
  ajvSchema?(part: RequestPart): unknown
  /** It came out of a call to another service. */
  readonly inAdapter?: boolean | undefined
}

/** Recognises one family of foreign errors by its shape. */
export type Family = (link: Link, place: Circumstances, notes: Notes) => Facts | undefined

/** A call to another service, as far as its client kept it. */
export interface Call {
  method?: string | undefined
  host?: string
  path?: string
  status: number | undefined
}

const NONE: readonly never[] = []

/** All that is known of a failure before the app's policy has its say. */
export class Failure {
  origin: Origin = 'unknown'
  isOperational = false
  code = 'INTERNAL_SERVER_ERROR'
  statusCode = 500
  /** Nobody chose `statusCode`, so the app's entry for the code may know better. */
  isStatusOpen = false
  /** The catalog entry that the error was made from. */
  definition: Definition | undefined
  /** Foreign codes, nearest first, that `statusMap` may name. */
  mapBy: readonly string[] = NONE
  /** Those that `messages` and `retryableCodes` may name. */
  tuneBy: readonly string[] = NONE

  /** False if the same request would fail again. `undefined` leaves it to the status. */
  isTransient: boolean | undefined
  mayHaveWorked = false
  /** A service below has retried this already. */
  isSpent = false
  /** What the throw stated. */
  retryable: Retryable | undefined
  /** Seconds, from the throw or from the dependency. */
  retryAfter: number | undefined

  // What may be sent.
  message: string | undefined
  /** Whether `message` is sent whatever the status. `undefined` means below 500. */
  expose: boolean | undefined
  details: unknown
  /** A validator's issues, which stand in for `details`. */
  issues: ValidationIssue[] | undefined
  headers: unknown

  // What may be logged.
  /** The line's message, where the error itself has nothing to add to it or is not its source. */
  summary: string | undefined
  /** The thrown error and its causes. Absent if `summary` says it all. */
  error: Link | undefined
  /** Nearest to the failure first. */
  contexts: readonly unknown[] = NONE
  call: Call | undefined

  /** `thrown` is only ever handed back to the app. */
  constructor(readonly thrown: unknown) {}
}
