import { onlyFrames } from '../failure/frames.js'
import type { Link } from '../failure/link.js'
import type { Cleaner } from '../redact/cleaner.js'
import { LIMITS } from '../values/limits.js'
import { isPlainObject, read } from '../values/read.js'
import { fit } from '../values/text.js'
import { loggableContext, loggableMessage } from './context.js'
import { askedFields, ownContextOf, unknownFields } from './fields.js'

// In bytes. Together they leave a full record room for its message and context.
const MAX_LABEL = 128
const MAX_STACK = 10 * 1024
const MAX_CONTEXT = 4 * 1024
const MAX_ASKED = 6 * 1024
const MAX_VALUE = 1024
const MAX_CAUSES = 20 * 1024

/** All that is logged of an error. Its ids, a family's fields and `logFields` stand beside these. */
export interface LoggedError {
  type: string
  message: string
  stack?: string
  code?: string
  context?: unknown
  /** The names of the error's fields that are not logged. */
  omitted?: string[]
  /** What a thrown list or plain object held. */
  value?: unknown
  cause?: LoggedError
  aggregateErrors?: LoggedError[]
}

/** Whole stacks, only the app's frame that threw, or none. `debug` also has whole messages. */
export type Stacks = 'debug' | 'all' | 'first' | 'none'

const APPS_FRAME = /\n {4}at (?![^\n]*(?:node_modules|[( ]node:|<anonymous>\)))(?!node:)[^\n]*/

function framesOf(link: Link, stacks: Stacks, limit: number, cleaner: Cleaner): string | undefined {
  const stack = stacks === 'none' ? undefined : link.stack(cleaner.notes)
  if (!stack) return undefined
  const { head, rest, isIntact } = stack
  if (rest.length > limit && stacks !== 'first')
    cleaner.notes.add(`stack was cut to ${String(limit)} bytes`)
  const frames = isIntact ? cleaner.name(rest, limit) : onlyFrames(cleaner.after(head, rest, limit))
  return stacks === 'first' ? (APPS_FRAME.exec(frames)?.[0] ?? frames) : frames
}

/** Whether what was thrown is data, which then is all that there is to log. */
function isData({ error, type, whole, facts, members }: Link): boolean {
  if (type === 'Array') return members?.length !== read(error, 'length')
  return whole === '' && !facts && isPlainObject(error) && !read(error, 'errors')
}

function countCauses({ cause, members = [] }: Link): number {
  return [cause ?? [], members].flat().reduce((sum, link) => sum + 1 + countCauses(link), 0)
}

/** An error and its causes, as they may be logged. The context of the app's own is left to the line. */
export function describeError(head: Link, stacks: Stacks, cleaner: Cleaner): LoggedError {
  const describe = (link: Link, room: number): LoggedError => {
    const { facts, cause, members } = link
    const share = (part: number, most: number): number => Math.min(Math.floor(room * part), most)
    const type = fit(link.type, MAX_LABEL)
    const message =
      stacks === 'debug'
        ? cleaner.text(link.whole, LIMITS.logRecord)
        : loggableMessage(link, share(1 / 4, LIMITS.message), cleaner)
    const logged: LoggedError = { type, message }
    const add = (fields: object | undefined, limit: number): void => {
      if (fields) Object.assign(logged, loggableContext(fields, limit, cleaner))
    }
    const frames = framesOf(link, stacks, share(1 / 4, MAX_STACK), cleaner)
    if (frames !== undefined) logged.stack = `${type}: ${message}${frames}`
    if (link.code !== undefined) logged.code = fit(link.code, MAX_LABEL)
    for (const key in facts?.fields) {
      const value = facts.fields[key]
      if (value === undefined) continue
      const limit = key === 'statement' ? share(1 / 8, MAX_VALUE) : MAX_LABEL
      Reflect.set(logged, key, typeof value === 'string' ? cleaner.text(value, limit) : value)
    }
    if (link === head && isData(link)) add({ value: link.error }, MAX_VALUE)
    else if (type !== 'Array' && !link.isBare && (!facts || facts.isShapeUnknown)) {
      const [fields, omitted] = unknownFields(link, cleaner)
      const context = link.isOwn && link !== head && ownContextOf(link, cleaner)
      add(context ? { ...fields, context } : fields, share(1 / 8, MAX_CONTEXT))
      if (omitted.length > 0) logged.omitted = omitted
    }
    add(askedFields(link, cleaner.redaction), share(1 / 8, MAX_ASKED))
    if (!cause && !members) return logged
    const each = link === head ? MAX_CAUSES / countCauses(head) : room
    if (cause) logged.cause = describe(cause, each)
    if (members) logged.aggregateErrors = members.map((one) => describe(one, each))
    return logged
  }
  return describe(head, Infinity)
}
