import type { ErrorClass } from '../../types/boundary.js'
import { isAppError } from '../errors/app-error.js'
import { DEFINITION } from '../errors/definition.js'
import type { Notes } from '../values/notes.js'
import {
  codeOf,
  holds,
  isBareError,
  isObject,
  read,
  readWholeText,
  typeOf,
} from '../values/read.js'
import { endOf, startOf } from '../values/text.js'
import { openingOf } from './copies.js'
import type { Facts } from './facts.js'
import { onlyFrames, splitStack, type SplitStack } from './frames.js'
import { prefixOf, type Prefix } from './knex.js'
import type { Place } from './place.js'
import { startOfWords, statementIn } from './statement.js'
import { statusOf } from './status.js'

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
  /** The error's own message, which may be private, and of any length. */
  readonly whole: string
  /** The message for the log, which has yet to blank secrets in it. */
  logged: string
  /** `logged` has a foreign error's words, which may go on into a dump of data. */
  mayHoldDump = false
  /** Its status and its validation issues are another service's, as they are inside an adapter. */
  isRemote = false
  /** Its 500 was presumed to be another service's, until an error under it explained the failure. */
  isRemoteWrapper = false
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
  /** Looking for it reads the whole message, so that is done once. */
  private knownPrefix: Prefix | undefined | 'unread' = 'unread'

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
    this.whole = isPrimitive ? String(error) : (readWholeText(error, 'message', notes) ?? '')
    this.logged = this.whole
  }

  /**
   * The message, or the start of a long one. It is cut only when it is asked for, because cutting a
   * string that was built by joining others makes the engine copy all of it.
   */
  get text(): string {
    return startOf(this.whole)
  }

  /** The message, or the end of a long one. It differs from `text` only if the message is long. */
  get ending(): string {
    return endOf(this.whole)
  }

  /** Whether Knex has put a statement before the message, or seems to have. */
  get prefix(): Prefix | undefined {
    if (this.knownPrefix === 'unread')
      this.knownPrefix = prefixOf(this.error, this.whole, () => this.frames())
    return this.knownPrefix
  }

  /** `text`, from after any statement of Knex's. It is empty if that statement's end is in doubt. */
  get words(): string {
    const { prefix, whole } = this
    if (!prefix) return this.text
    return startOf(whole.slice(prefix.wordsAt ?? startOfWords(whole) ?? whole.length))
  }

  /** The message's last line, or the start of a long one. */
  get lastLine(): string {
    return startOf(this.whole.slice(this.whole.lastIndexOf('\n') + 1))
  }

  /** The SQL statement that stands before a driver's words, without its values. */
  statement(nameQuote: string): string | undefined {
    const { prefix, whole } = this
    return prefix && statementIn(whole, prefix.wordsAt ?? startOfWords(whole), nameQuote)
  }

  /** Whether its message is its catalog entry's, which holds no secret. */
  get hasStockMessage(): boolean {
    return this.isOwn && this.whole === read(read(this.error, DEFINITION), 'message')
  }

  /** Whether it stands for two errors: that of an `await using` block, and that of the disposal. */
  get isSuppressor(): boolean {
    return this.type === 'SuppressedError'
  }

  /** Whether its message has that of `cause` in it, or the opening of a long one. */
  repeats(cause: Link): boolean {
    const opening = openingOf(cause.whole)
    return opening !== '' && this.whole.includes(opening)
  }

  /** Formatting a stack is costly. */
  stack(notes?: Notes): SplitStack | undefined {
    const stack = readWholeText(this.error, 'stack', notes)
    return stack === undefined ? undefined : splitStack(stack, this.whole)
  }

  /** The stack without its head. It is not cleaned. */
  frames(): string {
    return onlyFrames(this.stack()?.rest ?? '')
  }
}

/** An error, and then errors that it holds. Each comes after the one that holds it. */
export type Chain = readonly [Link, ...Link[]]

/** What a family sees of an error. No text in it is longer than the limit on an excerpt. */
export type Excerpt = Omit<Link, 'whole' | 'logged' | 'stack'>

/** Recognises one family of foreign errors by its shape. */
export type Family = (link: Excerpt, place?: Partial<Place>) => Facts | undefined
