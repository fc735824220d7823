import type { ValidationIssue } from '../../types/errors.js'
import { LIMITS } from '../values/limits.js'
import { read, readList, readText, typeOf } from '../values/read.js'
import { findingFor, unknownFailure, type Family } from './failure.js'
import { toIssue } from './issues.js'
import { statusOf } from './upstream.js'

type IssueFinder = (error: unknown) => Iterable<unknown> | undefined

const ISSUES_LOGGED = 5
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
  // A validator compiler's own error. One that crashes gets the same code, with a 500.
  (error) =>
    read(error, 'code') === 'FST_ERR_VALIDATION' && statusOf(error) !== 500 ? [error] : undefined,
]

// An AssertError's iterator can be read only once, and both the response and the log need it.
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

/** The first `count` issues of a validator's error. */
function issuesOf(error: unknown, count: number): ValidationIssue[] | undefined {
  for (const find of VALIDATORS) {
    const found = find(error)
    if (!found) continue
    const part = PARTS.find((name) => name === read(error, 'validationContext'))
    return firstOf(found, count).map((issue) => toIssue(issue, part))
  }
  return undefined
}

export function summariseIssues(issues: readonly ValidationIssue[]): string {
  const places = issues
    .slice(0, ISSUES_LOGGED)
    .map((issue) => (issue.in ?? '') + issue.path || 'the root')
  return `Validation failed at ${places.join(', ')}`
}

/** What to log in place of a validator's message, which quotes the input. */
export function validationMessage(error: unknown): string | undefined {
  const issues = issuesOf(error, ISSUES_LOGGED)
  return issues && summariseIssues(issues)
}

/** A response that fails its own schema is our bug. Fastify marks the serializer's error. */
export const brokenResponse: Family = (error) =>
  read(error, 'serialization') === undefined ? undefined : unknownFailure()

export const validationFailure: Family = (error, { inAdapter, notes }) => {
  const issues = issuesOf(error, LIMITS.issues + 1)
  if (inAdapter) {
    // What did not parse or validate here is the other service's answer.
    return issues || typeOf(error) === 'SyntaxError' ? findingFor('BAD_GATEWAY') : undefined
  }
  if (!issues) return undefined
  // Plugins that validate responses say 500. So does Fastify when a request's validator throws.
  const isOurs = (statusOf(error) ?? 400) >= 500 && !read(error, 'validationContext')
  if (isOurs) return unknownFailure()
  if (issues.length > LIMITS.issues) {
    issues.pop()
    notes.add(`issues were cut to ${String(LIMITS.issues)}`)
  }
  return { code: 'VALIDATION_ERROR', statusCode: 400, isOperational: true, issues }
}
