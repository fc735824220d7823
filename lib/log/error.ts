import { StacklessError } from '../errors/stack.js'
import type { Facts, Link } from '../failure/failure.js'
import { LIMITS } from '../values/limits.js'
import { scrub } from '../redact/shapes.js'
import { fit } from '../values/text.js'
import type { Cleaner } from './cleaner.js'
import { loggableContext } from './context.js'

const MAX_LABEL = 128
const MAX_CLASSES = 128
const MAX_STACK = 12 * 1024
// The causes share this, which leaves a full record room for its context.
const MAX_CAUSES_SIZE = 32 * 1024

/** All that is logged of an error. A family's fields, such as `constraint`, stand beside these. */
export interface LoggedError {
  type: string
  message: string
  stack?: string
  code?: string
  context?: unknown
  /** What a thrown plain object held. */
  value?: unknown
  cause?: LoggedError
  aggregateErrors?: LoggedError[]
}

function countCauses({ cause, members = [] }: Link): number {
  return [cause ?? [], members].flat().reduce((sum, link) => sum + 1 + countCauses(link), 0)
}

function loggableFields(fields: NonNullable<Facts['fields']>, cleaner: Cleaner): object {
  const result: typeof fields = {}
  for (const key in fields) {
    const value = fields[key]
    if (value !== undefined)
      result[key] = typeof value === 'string' ? cleaner.text(value, MAX_LABEL) : value
  }
  return result
}

/** An error and its causes, as they may be logged. */
export function describeError(head: Link, withStacks: boolean, cleaner: Cleaner): LoggedError {
  const describe = (link: Link, room: number): LoggedError => {
    const share = (part: number, most: number): number => Math.min(Math.floor(room * part), most)
    const type = fit(link.type, MAX_LABEL)
    const message = cleaner.message(link.logged, share(1 / 4, LIMITS.message))
    const logged: LoggedError = { type, message }
    const frames = withStacks ? link.frames() : undefined
    if (frames !== undefined) {
      const limit = share(1 / 3, MAX_STACK)
      if (frames.length > limit) cleaner.notes.add(`stack was cut to ${String(limit)} bytes`)
      logged.stack = `${type}: ${message}${scrub(frames, limit)}`
    }
    if (link.code !== undefined) logged.code = fit(link.code, MAX_LABEL)
    if (link.facts?.fields) Object.assign(logged, loggableFields(link.facts.fields, cleaner))
    if (link.context) logged.context = loggableContext(link.context, share(1 / 8, 4096), cleaner)
    if (link.value) logged.value = loggableContext(link.value, 1024, cleaner)
    if (!link.cause && !link.members) return logged
    const each = link === head ? MAX_CAUSES_SIZE / countCauses(head) : room
    if (link.cause) logged.cause = describe(link.cause, each)
    if (link.members) logged.aggregateErrors = link.members.map((one) => describe(one, each))
    return logged
  }
  return describe(head, Infinity)
}

class SafeError extends StacklessError {
  /** For loggers that write JSON and have no serializer: an error's own `stack` is not enumerable. */
  toJSON(): object {
    return { ...Object.fromEntries(Object.entries(this)), stack: this.stack }
  }
}

const classes = new Map<string, typeof SafeError>()

/** Serializers and trackers name an error by its class. */
function classNamed(name: string): typeof SafeError {
  let Named = classes.get(name)
  if (!Named) {
    if (classes.size === MAX_CLASSES) classes.clear()
    Named = class extends SafeError {}
    Object.defineProperty(Named, 'name', { value: name })
    Object.defineProperty(Named.prototype, 'name', { value: name, writable: true })
    classes.set(name, Named)
  }
  return Named
}

/** The same as a real `Error`, for code that expects one. */
export function toError(logged: LoggedError): Error {
  const { type, cause, aggregateErrors } = logged
  const error = Object.assign(new (classNamed(type))(), logged)
  if (cause) Object.assign(error, { cause: toError(cause) })
  if (aggregateErrors) Object.assign(error, { aggregateErrors: aggregateErrors.map(toError) })
  return error
}
