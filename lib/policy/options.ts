import type { PolicyOptions } from '../../types/boundary.js'
import type { CleanErrorsOptions } from '../../types/logger.js'
import {
  BOOLEAN,
  check,
  checkFields,
  configError,
  FUNCTION,
  isRecord,
  listOf,
  TEXT,
  type Check,
} from '../checks/check.js'
import { DEFINITION, RETRYABLE, SECONDS, type Definition } from '../errors/definition.js'
import { SHORTEST_SECRET } from '../redact/secrets.js'
import { isObject, read } from '../values/read.js'

function isFactory(value: unknown): value is { [DEFINITION]: Definition } {
  return typeof value === 'function' && DEFINITION in value
}

/** The definitions that a catalog's factories hold. */
export function definitionsIn(catalog: object): Definition[] {
  return Object.values(catalog)
    .filter(isFactory)
    .map((factory) => factory[DEFINITION])
}

const isCatalog = (value: unknown): boolean =>
  isRecord(value) && Object.values(value).every(isFactory)

export function isCodeList(value: unknown): value is readonly string[] {
  return Array.isArray(value) && value.every(TEXT[1])
}

// Naming one of these would make every bug and every library's error the app's own.
const LANGUAGE_CLASSES: readonly unknown[] = [
  Object,
  Error,
  TypeError,
  RangeError,
  ReferenceError,
  SyntaxError,
]

const isErrorClass = (value: unknown): boolean =>
  typeof value === 'function' &&
  isObject(read(value, 'prototype')) &&
  !LANGUAGE_CLASSES.includes(value)

export const REDACTION_OPTIONS: Record<keyof CleanErrorsOptions, Check> = {
  ownErrors: listOf('an array of your own classes, which Error itself is not', isErrorClass),
  logFields: listOf(
    "an array of field names or dotted paths, such as 'response.data'",
    (path) => typeof path === 'string' && !path.split('.').includes(''),
  ),
  redact: listOf('an array of key names', TEXT[1]),
  // `checkSecrets` checks these, since the usual message would quote them.
  secrets: ['an array', () => true],
}

export const POLICY_OPTIONS: Record<keyof PolicyOptions, Check> = {
  errors: [
    'a catalog from defineErrors(), or an array of them',
    (value) => [value].flat().every(isCatalog),
  ],
  statusMap: ['an object of code: status or code: known code', isRecord],
  messages: ['an object of code: message', isRecord],
  retryableCodes: [
    "an array of codes, or an object of code: true, false, 'idempotent' or { retryable, retryAfter }",
    (value) => isCodeList(value) || isRecord(value),
  ],
  retryAfter: SECONDS,
  retryJitter: SECONDS,
  translators: listOf('an array of functions', FUNCTION[1]),
  ...REDACTION_OPTIONS,
  logFailures: [
    'false, or a function that returns a level',
    (value) => BOOLEAN[1](value) || FUNCTION[1](value),
  ],
  onReport: FUNCTION,
  debug: BOOLEAN,
}

function checkSecrets(secrets: unknown): void {
  if (!Array.isArray(secrets)) throw configError('options.secrets must be an array of strings')
  // An unset variable is `undefined`, or empty.
  const isUsable = (secret: unknown): boolean =>
    !secret || (typeof secret === 'string' && secret.length >= SHORTEST_SECRET)
  const index = secrets.findIndex((secret) => !isUsable(secret))
  if (index === -1) return
  const accepts = `undefined or a string of at least ${String(SHORTEST_SECRET)} characters`
  throw configError(`options.secrets[${String(index)}] must be ${accepts}`)
}

/** Checks the options of `cleanErrors`. */
export function checkRedaction(options: CleanErrorsOptions): void {
  checkFields('options', options, REDACTION_OPTIONS)
  checkSecrets(options.secrets ?? [])
}

/** Checks the options, with those that the plugin or `createBoundary` adds. */
export function checkOptions(options: PolicyOptions, more: Record<string, Check>): void {
  checkFields('options', options, { ...POLICY_OPTIONS, ...more })
  checkSecrets(options.secrets ?? [])
  for (const [code, message] of Object.entries(options.messages ?? {})) {
    check(`options.messages.${code}`, message, TEXT)
  }
  if (!isRecord(options.retryableCodes)) return
  for (const [code, rule] of Object.entries(options.retryableCodes)) {
    const name = `options.retryableCodes.${code}`
    if (isRecord(rule)) checkFields(name, rule, { retryable: RETRYABLE, retryAfter: SECONDS })
    else check(name, rule, [`${RETRYABLE[0]}, or { retryable, retryAfter }`, RETRYABLE[1]])
  }
}
