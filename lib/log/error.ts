import { isAppError } from '../errors/app-error.js'
import { receivedBy } from '../recognise/upstream.js'
import { LIMITS } from '../values/limits.js'
import type { Notes } from '../values/notes.js'
import { causeOf, chainOf, membersOf, read, readText } from '../values/read.js'
import { scrub } from '../values/scrub.js'
import { surelyFits } from '../values/text.js'
import { loggableContext } from './context.js'
import { summarise } from './summary.js'
import type { Policy } from '../policy/policy.js'

const MAX_STACK = 12 * 1024
// The causes share this, which leaves a full record room for its context.
const MAX_CAUSES_SIZE = 32 * 1024
const FRAME = '\n    at '

/** The allow-list. It is an `Error` with no live links, so that any `err` serializer can take it. */
export class LoggedError {
  declare type: string
  declare message: string
  declare stack?: string
  declare code?: string
  declare context?: unknown
  /** What a thrown plain object held. */
  declare value?: unknown
  declare cause?: LoggedError
  declare aggregateErrors?: LoggedError[]

  get name(): string {
    return this.type
  }

  static {
    Object.setPrototypeOf(this.prototype, Error.prototype)
    // Pino logs a function's name here as `type`, and for anything else the error's `name`.
    Object.defineProperty(this.prototype, 'constructor', {
      get(this: LoggedError) {
        return { name: this.type }
      },
    })
  }
}

interface Settings {
  policy: Policy
  notes: Notes
  withStacks: boolean
}

/** The frames alone. The head of a stack repeats the message, with all that it quoted. */
function framesOf(error: unknown, notes: Notes): string | undefined {
  const stack = readText(error, 'stack', notes)
  if (stack === undefined) return undefined
  const message = readText(error, 'message') ?? ''
  // The message may itself hold what looks like frames, so it is stepped over where it is found.
  const head = stack.slice(0, 256).indexOf(`: ${message.slice(0, 64)}`)
  const start = stack.indexOf(FRAME, head === -1 ? 0 : head + message.length)
  return start === -1 ? '' : stack.slice(start)
}

/** A thrown object literal, unless it is a client's response or a validator's result. */
function isPlainData(error: unknown): boolean {
  return read(error, 'constructor') === Object && !receivedBy(error) && !read(error, 'errors')
}

function describeOne(error: unknown, room: number | undefined, settings: Settings): LoggedError {
  const { policy, notes } = settings
  const share = (part: number, most: number): number =>
    room === undefined ? most : Math.min(Math.floor(room * part), most)
  const { type, message, code } = summarise(error, notes, share(1 / 4, LIMITS.message))
  const logged = new LoggedError()
  logged.type = type
  logged.message = message
  const frames = settings.withStacks ? framesOf(error, notes) : undefined
  if (frames !== undefined) {
    const limit = share(1 / 3, MAX_STACK)
    if (frames.length > limit) notes.add(`stack was cut to ${String(limit)} bytes`)
    logged.stack = `${type}: ${message}${scrub(frames, limit)}`
  }
  if (code !== undefined) logged.code = code
  // The thrown error's own context stands at the top of the record.
  const context = room !== undefined && isAppError(error) ? read(error, 'context') : undefined
  if (context) logged.context = loggableContext(context, share(1 / 8, 4096), policy, notes)
  else if (message === '' && isPlainData(error)) {
    logged.value = loggableContext(error, share(1 / 8, 1024), policy, notes)
  }
  return logged
}

/** The short way for most bugs: an error with only a message and a stack, both far from a limit. */
export function describeBare({ name, message, stack }: Error): LoggedError | undefined {
  if (typeof message !== 'string' || typeof stack !== 'string') return undefined
  if (!surelyFits(message, LIMITS.message) || !surelyFits(stack, MAX_STACK)) return undefined
  const logged = new LoggedError()
  logged.type = name
  logged.message = scrub(message, LIMITS.message)
  logged.stack = scrub(stack, MAX_STACK)
  return logged
}

/** A thrown value and its causes, as they may be logged. */
export function describeError(thrown: unknown, settings: Settings): LoggedError {
  const chain = chainOf(thrown)
  const room = MAX_CAUSES_SIZE / (chain.length - 1)
  const pending = new Set(chain.slice(1))

  const describeNext = (error: unknown): LoggedError[] => {
    if (pending.delete(error)) return [describe(error, room)]
    if (error !== undefined && !chain.includes(error)) {
      settings.notes.add(`causes were cut to ${String(LIMITS.causes)}`)
    }
    return []
  }
  const describe = (error: unknown, share?: number): LoggedError => {
    const logged = describeOne(error, share, settings)
    const [cause] = describeNext(causeOf(error))
    if (cause) logged.cause = cause
    const members = membersOf(error).flatMap(describeNext)
    if (members.length > 0) logged.aggregateErrors = members
    return logged
  }
  return describe(thrown)
}
