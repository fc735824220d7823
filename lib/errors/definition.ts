import type { LogLevel, Retryable } from '../../types/errors.js'
import type { Check } from '../checks/check.js'
import type { Schema } from '../schema/schema.js'
import { SPECIFIC_CODES, STATUS_CODES, type BuiltInCode } from './codes.js'

/** All that is known of a code before anything is thrown. */
export interface Definition {
  readonly code: string
  readonly statusCode: number
  readonly message: string
  readonly isBuiltIn: boolean
  readonly details?: Schema | undefined
  readonly retryable?: Retryable | undefined
  readonly retryAfter?: number | undefined
  readonly logLevel?: LogLevel | 'silent' | undefined
  readonly description?: string | undefined
}

/** Where errors and factories hold their definition. Shared by every installed copy. */
export const DEFINITION: unique symbol = Symbol.for('fastify-error-boundary.definition')

export function isErrorStatus(value: unknown): value is number {
  return typeof value === 'number' && Number.isInteger(value) && value >= 400 && value <= 599
}

/** Whether a correlation id can go in a header and a log as it is. Load balancers' ids can. */
export function isId(value: unknown): value is string {
  return typeof value === 'string' && /^[\w.:=;/+|-]{1,256}$/.test(value)
}

/** Whether a code can go in a header and a log as it is. */
export function isToken(value: unknown): value is string {
  return typeof value === 'string' && /^[\w.:-]{1,128}$/.test(value)
}

export function isRetryable(value: unknown): value is Retryable {
  return typeof value === 'boolean' || value === 'idempotent'
}

export const RETRYABLE: Check = ["true, false or 'idempotent'", isRetryable]
export const SECONDS: Check = [
  'a number of seconds, 0 or more',
  (value) => typeof value === 'number' && value >= 0 && value < Infinity,
]

/** The details of `VALIDATION_ERROR`. */
export const ISSUES: Schema = {
  type: 'object',
  required: ['issues'],
  default: { issues: [] },
  properties: {
    issues: {
      type: 'array',
      items: {
        type: 'object',
        required: ['path', 'message'],
        properties: {
          path: { type: 'string', description: 'A JSON Pointer to the field', examples: ['/name'] },
          message: { type: 'string', examples: ['must be string'] },
          in: { type: 'string', enum: ['body', 'querystring', 'params', 'headers'] },
          keyword: { type: 'string', description: 'The rule that failed', examples: ['type'] },
          params: {
            type: 'object',
            description: "The schema's side of the rule",
            additionalProperties: true,
            examples: [{ type: 'string' }],
          },
        },
      },
    },
  },
}

function defineAll(table: Record<string, readonly [number, string]>): Definition[] {
  return Object.entries(table).map(([code, [statusCode, message]]) => ({
    code,
    statusCode,
    message,
    isBuiltIn: true,
    ...(code === 'VALIDATION_ERROR' && { details: ISSUES }),
  }))
}

export const STATUS_DEFINITIONS = defineAll(STATUS_CODES)

export const BUILT_IN: ReadonlyMap<string, Definition> = new Map(
  [...STATUS_DEFINITIONS, ...defineAll(SPECIFIC_CODES)].map((entry) => [entry.code, entry]),
)

export function builtIn(code: BuiltInCode): Definition {
  // The type of `code` and the map come from the same tables.
  return BUILT_IN.get(code) as Definition
}

const BY_STATUS = new Map(STATUS_DEFINITIONS.map((entry) => [entry.statusCode, entry]))

/** The plain definition of a status. Its message is the reason phrase. */
export function forStatus(statusCode: number): Definition {
  return (
    BY_STATUS.get(statusCode) ?? {
      code: `HTTP_${String(statusCode)}`,
      statusCode,
      message: statusCode < 500 ? 'Client Error' : 'Server Error',
      isBuiltIn: true,
    }
  )
}
