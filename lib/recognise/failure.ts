import type { Retryable, ValidationIssue } from '../../types/errors.js'
import { readRetryHint } from '../client/retry-hint.js'
import type { AppError } from '../errors/app-error.js'
import { builtIn, type Definition } from '../errors/definition.js'
import type { BuiltInCode } from '../errors/codes.js'
import type { Notes } from '../values/notes.js'
import { isObject } from '../values/read.js'

/** What a thrown value turned out to be, before the app's policy has its say. */
export interface Finding {
  code: string
  statusCode: number
  isOperational: boolean
  /** The thrown value's own code, if the app's options name it. */
  ownCode?: string | undefined
  /** The error's own message, only if it may be sent. */
  message?: string | undefined
  /** The message may be sent even with a 5xx. */
  expose?: boolean | undefined
  details?: unknown
  /** A validator's issues, which stand in for `details`. */
  issues?: ValidationIssue[]
  headers?: unknown
  /** What the throw said, which nothing overrides. */
  retryable?: Retryable | undefined
  retryAfter?: number | undefined
  /** Stands in for the status's default. */
  retryDefault?: Retryable | undefined
  /** The catalog entry that the error was made from. */
  definition?: Definition | undefined
  /** The error itself, or what a translator made of it. */
  appError?: AppError | undefined
  /** The error, if it has only a message and a stack: the log need not look for more. */
  bareError?: Error | undefined
}

/** What is known of a failure beside the thrown value. */
export interface Scene {
  /** The thrown value and its causes. */
  chain: readonly unknown[]
  notes: Notes
  /** A status that was put on the reply before the throw. */
  replyStatus?: number | undefined
  /** Whoever asked for the work has gone. */
  callerLeft?: boolean | undefined
  /** It came out of a call to another service. */
  inAdapter?: boolean | undefined
}

/** Recognises one family of foreign errors by its shape. */
export type Family = (error: unknown, scene: Scene) => Finding | undefined

export function findingFor(code: BuiltInCode, retryDefault?: Retryable): Finding {
  return { code, statusCode: builtIn(code).statusCode, isOperational: true, retryDefault }
}

export function unknownFailure(bareError?: Error): Finding {
  return { code: 'INTERNAL_SERVER_ERROR', statusCode: 500, isOperational: false, bareError }
}

/** The seconds that these headers ask a client to wait. */
export function delayIn(headers: unknown, notes: Notes): number | undefined {
  if (!isObject(headers)) return undefined
  try {
    const { delayMs } = readRetryHint(headers)
    return delayMs === undefined ? undefined : delayMs / 1000
  } catch (error) {
    notes.threw('reading headers', error)
    return undefined
  }
}
