import type { ValidationIssue } from '../../../types/errors.js'
import { LIMITS } from '../../values/limits.js'
import type { Notes } from '../../values/notes.js'
import { read, readList, readText, typeOf } from '../../values/read.js'
import type { Facts, Family } from '../../failure/failure.js'
import { tidied } from './ajv.js'
import { toIssues } from './issues.js'
import { statusOf } from '../../failure/status.js'

type IssueFinder = (error: unknown) => Iterable<unknown> | undefined

/** The code that Fastify puts on whatever comes out of validation without one. */
export const FROM_VALIDATION = 'FST_ERR_VALIDATION'

const ISSUES_LOGGED = 5
// More than are sent, since a union of literals has an issue for each.
const MAX_READ = 1000
const PARTS = ['body', 'querystring', 'params', 'headers'] as const

/** Each finds one validator's own list of issues. */
const VALIDATORS: readonly IssueFinder[] = [
  // Fastify's schemas and type providers
  (error) => readList(error, 'validation'),
  // Ajv with `$async`
  (error) => (read(error, 'ajv') === true ? readList(error, 'errors') : undefined),
  // Zod, Valibot and others that follow Standard Schema, but not an app's error with its own status
  (error) => {
    const issues = readList(error, 'issues')
    if (readText(issues?.[0], 'message') === undefined) return undefined
    const isValidators = /Zod|ValiError/.test(typeOf(error)) || read(error, 'validationContext')
    return isValidators || statusOf(error) === undefined ? issues : undefined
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
export function partOf(error: unknown): ValidationIssue['in'] {
  const context = read(error, 'validationContext')
  return PARTS.find((name) => name === context)
}

/** The facts of these issues. Of a validator's error only the places may be logged. */
export function invalid(
  found: readonly unknown[],
  part: ValidationIssue['in'],
  notes: Notes,
): Facts {
  if (found.length > LIMITS.issues) notes.add(`issues were cut to ${String(LIMITS.issues)}`)
  const issues = toIssues(found.slice(0, LIMITS.issues), part)
  const places = issues
    .slice(0, ISSUES_LOGGED)
    .map((issue) => (issue.in ?? '') + issue.path || 'the root')
  const logged = `Validation failed at ${places.join(', ')}`
  return { origin: 'caller', code: 'VALIDATION_ERROR', issues, logged }
}

function issuesIn(error: unknown): Iterable<unknown> | undefined {
  for (const find of VALIDATORS) {
    const found = find(error)
    if (found) return found
  }
  return undefined
}

export const validation: Family = ({ error, type }, place, notes) => {
  const { inAdapter, isSending } = place
  const found = issuesIn(error)
  const part = found && partOf(error)
  const facts =
    found && invalid(tidied(firstOf(found, MAX_READ), part && place.ajvSchema?.(part)), part, notes)
  if (inAdapter && (facts || type === 'SyntaxError')) {
    // What did not parse or validate here is the other service's answer.
    return { origin: 'dependency', code: 'BAD_GATEWAY', logged: facts?.logged }
  }
  // Plugins that validate responses say 500. So does Fastify when a request's validator throws.
  const isOurs = facts && !part && (isSending === true || (statusOf(error) ?? 400) >= 500)
  return isOurs ? { origin: 'bug', logged: facts.logged } : facts
}

/** A response that cannot be serialised is our bug. Fastify marks the serializer's error. */
export const brokenResponse: Family = (link, _place, notes) => {
  if (read(link.error, 'serialization') === undefined) return undefined
  const quoted = /(?<=^The value) ["'].*(?=["'] cannot be converted to an? [\w-]+\.$)["']/s
  const logged = validation(link, {}, notes)?.logged ?? link.text.replace(quoted, '')
  return { origin: 'bug', logged }
}

/** The same for what Fastify's own validation found, which is common enough to be asked first. */
export const invalidRequest: Family = (link, place, notes) => {
  const facts = readList(link.error, 'validation') && validation(link, place, notes)
  if (facts) facts.isLast = true
  return facts
}
