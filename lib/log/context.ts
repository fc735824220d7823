import { Link } from '../failure/link.js'
import { readChain } from '../recognise/chain.js'
import { LEFT_OUT, type Cleaner } from '../redact/cleaner.js'
import { dumpsIn } from '../redact/dump.js'
import { SHORTEST_SECRET } from '../redact/secrets.js'
import { REDACTED } from '../redact/spans.js'
import { copyAsJson, type Filter } from '../values/copy.js'
import { LIMITS } from '../values/limits.js'
import { isError, isObject, readWholeText, typeOf } from '../values/read.js'
import { fit } from '../values/text.js'

// One long string must not crowd out the keys after it.
export const MAX_TEXT = 8 * 1024

/** An error's message for the log: cleaned, without its dumps, in at most `limit` bytes. */
export function loggableMessage(link: Link, limit: number, cleaner: Cleaner): string {
  const { logged } = link
  if (link.hasStockMessage) return fit(logged, limit)
  const dumps = link.mayHoldDump ? dumpsIn(logged, limit) : []
  if (dumps.length > 0) {
    cleaner.notes.add('message was cut where it goes on into data')
    return cleaner.textWithout(logged, limit, dumps)
  }
  if (fit(logged, limit) !== logged) cleaner.notes.add(`message was cut to ${String(limit)} bytes`)
  return cleaner.text(logged, limit)
}

/** The notes so far, cleaned, or `undefined` if there are none. */
export function loggableNotes(cleaner: Cleaner): string[] | undefined {
  const notes = cleaner.notes.list?.map((note) => cleaner.text(note, LIMITS.key)) ?? []
  if (cleaner.hasLeftOut) notes.push('text was left out: too much to search for secrets')
  return notes.length > 0 ? notes : undefined
}

const asItIs: Filter['members'] = () => () => AS_IT_IS
const AS_IT_IS: Filter = { pick: (value) => value, members: asItIs }
const BLANKED: Filter = { pick: () => REDACTED, members: asItIs }
const IF_NUMBER: Filter = {
  pick: (value) => (typeof value === 'number' ? value : REDACTED),
  members: asItIs,
}

/** A copy of `context` for the log: secrets blanked at any depth, at most `limit` bytes. */
export function loggableContext(context: unknown, limit: number, cleaner: Cleaner): unknown {
  const { notes, redaction } = cleaner
  // Blanked text takes little room, so the limit on the copy alone would not bound what is read.
  let unread = 2 * limit + MAX_TEXT
  // Any look at a joined text copies all of it, so a text is paid for first, by its length.
  const canRead = ({ length }: string): boolean => {
    unread -= Math.min(length, MAX_TEXT)
    if (unread < 0) notes.add('context was cut: it has too much text')
    return unread >= 0
  }
  const text = (value: string): string => {
    if (!canRead(value)) return LEFT_OUT
    if (fit(value, MAX_TEXT) !== value) notes.add('context was cut: a string is too long')
    return cleaner.text(value, MAX_TEXT)
  }
  const describe = (error: unknown): object => {
    if (!canRead(readWholeText(error, 'message') ?? '')) {
      const { type, code } = new Link(error, notes)
      return { type, message: LEFT_OUT, code }
    }
    const [link, ...causes] = readChain(error, notes)
    for (const cause of causes) canRead(cause.whole)
    return {
      type: link.type,
      message: loggableMessage(link, LIMITS.message, cleaner),
      code: link.code,
    }
  }
  let described: object | undefined
  const pick = (value: unknown): unknown => {
    if (typeof value === 'string') return text(value)
    if (typeof value === 'number') {
      const digits = String(value)
      return digits.length < SHORTEST_SECRET || text(digits) === digits ? value : REDACTED
    }
    if (isError(value)) return (described = describe(value))
    // Sockets, requests and clients hold credentials under no telling name.
    return isObject(value) && typeof value.emit === 'function' ? `[${typeOf(value)}]` : value
  }
  const filter: Filter = {
    pick,
    members: (parent) =>
      parent === described ? asItIs(parent) : (key) => bySecrecy[redaction.secrecyOf(key)],
    rename: (key) => cleaner.name(key, LIMITS.key),
  }
  const bySecrecy = { none: filter, measure: IF_NUMBER, secret: BLANKED, password: BLANKED }
  const { json, isCut } = copyAsJson(context, filter, limit, 'context', notes)
  if (isCut) notes.add('context was cut: the log record is full')
  return json
}
