import type { ValidationIssue } from '../../../types/errors.js'
import type { Facts } from '../../failure/facts.js'
import { Link, type Family } from '../../failure/link.js'
import { statusOf } from '../../failure/status.js'
import { driver } from '../../stores/drivers.js'
import { LIMITS } from '../../values/limits.js'
import type { Notes } from '../../values/notes.js'
import { isError, read, readList, readPath, readText, typeOf } from '../../values/read.js'
import { badValue, bug, systemError } from '../language.js'
import { tidied } from './ajv.js'
import { toIssues } from './issues.js'

type IssueFinder = (error: unknown) => Iterable<unknown> | undefined

/** The code that Fastify puts on whatever comes out of validation without one. */
export const FROM_VALIDATION = 'FST_ERR_VALIDATION'

// More issues are read than sent, since a union of literals has one for each literal.
const MAX_READ = 1000
const PARTS = ['body', 'querystring', 'params', 'headers'] as const

/** Each finds one validator's own list of issues. */
const VALIDATORS: readonly IssueFinder[] = [
  // Fastify's schemas and type providers, but not an error that says its call succeeded
  (error) =>
    requestPartOf(error) || (statusOf(error) ?? 400) >= 400
      ? readList(error, 'validation')
      : undefined,
  // Ajv with `$async`
  (error) => (read(error, 'ajv') === true ? readList(error, 'errors') : undefined),
  // Zod, Valibot and others that follow Standard Schema, but not an app's error with its own status
  (error) => {
    const issues = readList(error, 'issues')
    if (readText(issues?.[0], 'message') === undefined) return undefined
    const isKnown = /Zod|ValiError/.test(typeOf(error)) || read(error, 'validationContext')
    return isKnown || statusOf(error) === undefined ? issues : undefined
  },
  // Joi
  (error) => (read(error, 'isJoi') === true ? readList(error, 'details') : undefined),
  // Yup, which leaves `inner` empty when it stops at the first issue
  (error) => {
    const inner = readList(error, 'inner')
    if (!inner || typeOf(error) !== 'ValidationError') return undefined
    return inner.length > 0 ? inner : [error]
  },
  // TypeBox 0.x
  (error) => {
    const first = read(error, 'error')
    return read(first, 'schema') && readText(first, 'path') !== undefined
      ? typeBoxIssues(error, first)
      : undefined
  },
  // TypeBox 1.x
  (error) => {
    const cause = read(error, 'cause')
    return read(cause, 'source') === undefined ? undefined : readList(cause, 'errors')
  },
  // ArkType
  (error) => readList(read(error, 'arkErrors'), 'issues'),
]

// An AssertError's iterator can be read only once, and an error may be reported twice.
const typeBoxIssuesRead = new WeakMap<object, unknown[]>()

function typeBoxIssues(error: unknown, first: unknown): unknown[] {
  // Only an object can have had the `error` property that led here.
  const assertError = error as { Errors?: () => Iterable<unknown> }
  let issues = typeBoxIssuesRead.get(assertError)
  if (!issues) {
    const rest = firstOf(assertError.Errors?.() ?? [], LIMITS.issues + 1)
    issues = [first, ...rest.filter((issue) => issue !== first)]
    typeBoxIssuesRead.set(assertError, issues)
  }
  return issues
}

function firstOf(items: Iterable<unknown>, count: number): unknown[] {
  const taken = []
  for (const item of items) if (taken.push(item) === count) break
  return taken
}

/** The part of the request whose validation this error came out of. */
export function requestPartOf(error: unknown): ValidationIssue['in'] {
  const context = read(error, 'validationContext')
  return PARTS.find((name) => name === context)
}

/** Where an issue is, as the log names it. */
export function locationOf(issue: ValidationIssue): string {
  return (issue.in ?? '') + issue.path || 'the root'
}

/** The facts of these issues. A validator's messages and inner errors may quote the input. */
export function invalid(
  found: readonly unknown[],
  part: ValidationIssue['in'],
  notes: Notes,
): Facts {
  if (found.length > LIMITS.issues) notes.add(`issues were cut to ${String(LIMITS.issues)}`)
  const issues = toIssues(found.slice(0, LIMITS.issues), part)
  const logged = `Validation failed at ${issues.slice(0, LIMITS.issuesLogged).map(locationOf).join(', ')}`
  return { origin: 'caller', code: 'VALIDATION_ERROR', issues, logged, causes: [] }
}

/** What a custom rule threw, which Joi turns into an issue whether it was a refusal or a crash. */
function thrownByRule(issue: unknown, notes: Notes): Link | undefined {
  const error = readPath(issue, 'context', 'error')
  if (!isError(error)) return undefined
  const link = new Link(error, notes)
  for (const family of [bug, driver, badValue, systemError]) link.facts ??= family(link)
  return link
}

function isCrash({ error, facts }: Link): boolean {
  return facts !== undefined && (facts.origin !== 'unknown' || read(error, 'syscall') !== undefined)
}

function issuesIn(error: unknown): Iterable<unknown> | undefined {
  for (const find of VALIDATORS) {
    const found = find(error)
    if (found) return found
  }
  return undefined
}

/** Whether a validator made this error. An SDK may copy Fastify's `validation` from a response. */
export const isValidators = (error: unknown): boolean =>
  !readList(error, 'validation') && issuesIn(error) !== undefined

export const validation: Family = ({ error, type, status = 400, isRemote, notes }, place = {}) => {
  const all = issuesIn(error)
  // What does not parse or validate in a call to another service is that service's answer.
  const remote = { origin: 'dependency', code: 'BAD_GATEWAY', isPresumed: true } as const
  if (!all) return isRemote && type === 'SyntaxError' ? remote : undefined
  const found = firstOf(all, MAX_READ)
  for (const [index, issue] of found.entries()) {
    const thrown = thrownByRule(issue, notes)
    if (!thrown?.facts) continue
    if (isCrash(thrown))
      return { origin: 'bug', logged: 'A validation rule threw', causes: [thrown.error] }
    // A rule may refuse a value by parsing it, but Node's words for that are not for the caller.
    found[index] = { ...(issue as object), message: undefined }
  }
  const part = requestPartOf(error)
  const facts = invalid(tidied(found, part && place.ajvSchema?.(part), notes), part, notes)
  if (isRemote) return { ...facts, ...remote }
  // Plugins that validate responses say 500. So does Fastify when a request's validator throws.
  const isOurs = !part && (place.isSending === true || status >= 500)
  return isOurs ? { ...facts, origin: 'bug', code: undefined } : facts
}

const NOT_CONVERTED = /(?<=["']) cannot be converted to an? [\w-]+\.$/

/** A response that cannot be serialised is our bug. Fastify marks the serializer's error. */
export const brokenResponse: Family = (link) => {
  if (read(link.error, 'serialization') === undefined) return undefined
  const { text, ending } = link
  const why = /^The value ["']/.test(text) && NOT_CONVERTED.exec(ending)?.[0]
  const { logged = why ? `The value${why}` : text, issues, causes } = validation(link) ?? {}
  return { origin: 'bug', logged, issues, causes }
}

/** What Fastify's own validation found. Its message can be huge, so no other family may read it. */
export const invalidRequest: Family = (link, place) =>
  readList(link.error, 'validation') && validation(link, place)
