import type { ErrorClass } from '../../types/boundary.js'
import { isAppError } from '../errors/app-error.js'
import { DEFINITION } from '../errors/definition.js'
import { LIMITS } from '../values/limits.js'
import type { Notes } from '../values/notes.js'
import { codeOf, holds, isBareError, isObject, read, readText, typeOf } from '../values/read.js'
import type { Facts } from './facts.js'
import type { Place } from './place.js'
import { statusOf } from './status.js'

const FRAME = '\n    at '
const NOT_A_FRAME = /\n(?! {4}at )[^\n]*/g

/** Where the message ends in a stack. It is stepped over, since it may hold what looks like frames. */
function endOfMessage(stack: string, message: string): number {
  const first = stack.indexOf(FRAME)
  if (first === -1 || !message.includes(FRAME)) return 0
  // Text may have been added to either end of the message since the stack was formatted.
  let at = message.indexOf(FRAME)
  let end = first
  while (at < message.length && stack[end] === message[at]) [at, end] = [at + 1, end + 1]
  // If they part within the first line, that line is a real frame.
  const isShared = at === message.length || stack.lastIndexOf('\n', end) > first
  return isShared ? end : 0
}

export function isInstanceOfAny(error: unknown, classes?: readonly ErrorClass[]): boolean {
  return classes?.some((type) => holds(() => error instanceof type)) ?? false
}

const NOTHING: readonly Link[] = []

/** One error of a cause chain. */
export class Link {
  /** It is an instance of one of the app's `ownErrors`. */
  readonly isListed: boolean
  /** It is an `AppError`, or an instance of the app's `ownErrors`. */
  readonly isOwn: boolean
  /** It has nothing but a class, a message and a stack, as most unknown errors have. */
  readonly isBare: boolean
  readonly type: string
  readonly code: string | undefined
  readonly status: number | undefined
  /** The error's own message, which may be private. */
  readonly text: string
  /** The message for the log, which has yet to blank secrets in it. */
  logged: string
  /** `logged` has a foreign error's words, which may go on into a dump of data. */
  mayHoldDump = false
  /** Its status and its validation issues are another service's, as they are inside an adapter. */
  isRemote = false
  /** The app gave `ownErrors`, and this error is neither in them nor made to be sent. */
  isUnlisted = false
  facts: Facts | undefined
  /** What may explain it: its `cause`, or else the errors of its first property that has any. */
  wrapped = NOTHING
  /** `wrapped` is its `cause`. */
  hasCause = false
  /** It holds errors that the chain had no room for. */
  isCut = false
  /** The error that is logged as its cause. */
  cause: Link | undefined
  /** The other errors that it holds, as an `AggregateError` does. */
  members: Link[] | undefined

  constructor(
    readonly error: unknown,
    /** Those of the reading that made it, which may have been an adapter's. */
    readonly notes: Notes,
    ownErrors?: readonly ErrorClass[],
  ) {
    this.isListed = isInstanceOfAny(error, ownErrors)
    this.isOwn = this.isListed || isAppError(error)
    const isPrimitive = !isObject(error) && typeof error !== 'function'
    this.type = typeOf(error)
    this.isBare = !this.isOwn && isBareError(error)
    this.code = this.isBare ? undefined : (codeOf(error) ?? codeOf(error, 'errorCode'))
    this.status = this.isBare ? undefined : statusOf(error)
    this.text = isPrimitive ? String(error) : (readText(error, 'message', notes) ?? '')
    this.logged = this.text
  }

  /** Whether its message is its catalog entry's, which holds no secret. */
  get hasStockMessage(): boolean {
    return this.isOwn && this.text === read(read(this.error, DEFINITION), 'message')
  }

  /** Whether it stands for two errors: that of an `await using` block, and that of the disposal. */
  get isSuppressor(): boolean {
    return this.type === 'SuppressedError'
  }

  /** Whether its message has that of `cause` in it. */
  repeats(cause: Link): boolean {
    return cause.text !== '' && this.text.includes(cause.text)
  }

  /** The stack without its head, which repeats the message. Formatting a stack is costly. */
  frames(notes?: Notes): string | undefined {
    const stack = readText(this.error, 'stack', notes)
    if (stack === undefined) return undefined
    const start = stack.indexOf(FRAME, endOfMessage(stack, this.text))
    return start === -1 ? '' : stack.slice(start, start + LIMITS.logRecord).replace(NOT_A_FRAME, '')
  }
}

/** An error, and then errors that it holds. Each comes after the one that holds it. */
export type Chain = readonly [Link, ...Link[]]

/** Recognises one family of foreign errors by its shape. */
export type Family = (link: Link, place?: Partial<Place>) => Facts | undefined
