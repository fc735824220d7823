import type { Link } from '../recognise/failure.js'
import { LIMITS } from '../values/limits.js'
import { scrub } from '../values/scrub.js'
import { fit } from '../values/text.js'
import type { Cleaner } from './cleaner.js'
import { loggableContext } from './context.js'

const MAX_LABEL = 128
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
    for (const [key, value] of Object.entries(link.facts?.fields ?? {})) {
      const field = typeof value === 'string' ? cleaner.text(value, MAX_LABEL) : value
      if (field !== undefined) Object.assign(logged, { [key]: field })
    }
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

/** The same as a real `Error`, of a class with the original's name, for code that expects one. */
export function toError({ cause, aggregateErrors, ...fields }: LoggedError): Error {
  const Named = class extends Error {}
  Object.defineProperty(Named, 'name', { value: fields.type })
  Named.prototype.name = fields.type
  const error = new Named()
  // Its own stack would only point here.
  delete error.stack
  return Object.assign(
    error,
    fields,
    cause && { cause: toError(cause) },
    aggregateErrors && { aggregateErrors: aggregateErrors.map(toError) },
  )
}
