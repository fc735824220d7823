import type { FastifyInstance } from 'fastify'
import type { ErrorPluginOptions, Format } from '../../types/plugin.js'
import { BOOLEAN, checkFields, FUNCTION, isRecord, TEXT, type Check } from '../checks/check.js'
import { DETAILS, toJsonSchema } from '../errors/details-schema.js'
import { checkOptions, POLICY_OPTIONS } from '../policy/options.js'
import { compilePolicy, type Policy } from '../policy/policy.js'
import type { Schema } from '../schema/schema.js'
import { read } from '../values/read.js'
import { isFreeHeaderName } from './headers.js'

/** One registration's options, compiled. */
export interface Setup extends ErrorPluginOptions {
  policy: Policy
  format: Format
  /** The JSON Schema of the app's own body. */
  ownSchema: Schema | undefined
  mediaType: string
  /** The media type with its charset. */
  contentType: string
  correlationHeader: string
  /** The request headers that the response depends on. */
  varies: readonly string[]
}

/** The decorator under which `serverOptions` and the catalog page find the setup. */
export const SETUP = Symbol.for('fastify-error-boundary.setup')

const FORMATS: readonly unknown[] = ['fastify', 'problem', 'envelope']

const HTTP_OPTIONS: Record<string, Check> = {
  format: [
    "'fastify', 'problem', 'envelope' or a function, or else { body, schema? }",
    (value) => FORMATS.includes(value) || typeof value === 'function' || isRecord(value),
  ],
  docsUrl: [
    'an absolute URL or a path from the root, with no spaces and no #',
    (value) =>
      typeof value === 'string' && /^(?:\/|[a-z][a-z\d+.-]*:)[!$-;=?-[\]_a-z~]*$/i.test(value),
  ],
  correlationHeader: [
    'a header name with no other use in an error response',
    (value) => typeof value === 'string' && isFreeHeaderName(value.toLowerCase()),
  ],
  notFound: BOOLEAN,
  sharedSchemaId: TEXT,
  responseSchema: FUNCTION,
  methodNotAllowed: BOOLEAN,
  wwwAuthenticate: [
    'a challenge such as Bearer realm="api"',
    (value) => typeof value === 'string' && /^[\w!#$%&'*+.^`|~-]+(?:[ ,][ -~]*)?$/.test(value),
  ],
  localize: FUNCTION,
  html: FUNCTION,
}

export const OPTION_NAMES = Object.keys({ ...POLICY_OPTIONS, ...HTTP_OPTIONS })

function ownSchemaOf(format: Format | undefined): Schema | undefined {
  if (typeof format !== 'object') return undefined
  const keys = { body: FUNCTION, schema: DETAILS, routeSchemas: BOOLEAN }
  checkFields('options.format', format, keys, ['body'])
  return format.schema && toJsonSchema('options.format.schema', format.schema)
}

export function compileSetup(options: ErrorPluginOptions): Setup {
  checkOptions(options, HTTP_OPTIONS)
  const { localize, html } = options
  const mediaType = options.format === 'problem' ? 'application/problem+json' : 'application/json'
  return {
    ...options,
    mediaType,
    contentType: `${mediaType}; charset=utf-8`,
    policy: compilePolicy(options),
    format: options.format ?? 'fastify',
    ownSchema: ownSchemaOf(options.format),
    varies: [html ? ['accept'] : [], localize ? ['accept-language'] : []].flat(),
    correlationHeader: options.correlationHeader?.toLowerCase() ?? 'x-correlation-id',
  }
}

let defaults: Setup | undefined

/** The setup of the plugin in this scope, or the default one where it is not registered. */
export function setupOf(fastify: FastifyInstance): Setup {
  // Only the plugin sets this key.
  return (read(fastify, SETUP) as Setup | undefined) ?? (defaults ??= compileSetup({}))
}
