import type { CatalogCode, PublicError } from '../../types/wire.js'
import { AppError } from '../errors/app-error.js'
import { forStatus } from '../errors/definition.js'
import { renderBody } from '../http/formats.js'
import type { Setup } from '../http/setup.js'
import { resolverFor } from '../schema/references.js'
import { partsOf, variantsOf, type Resolve, type Schema } from '../schema/schema.js'
import { Notes } from '../values/notes.js'

const CORRELATION_ID = '0b7c5a1e-4d52-4f0c-9a6b-2f3e8d1c7a90'
const BY_TYPE: Record<string, unknown> = { string: 'string', number: 0, integer: 0, boolean: true }

/** A value of the schema's shape: its own example where it has one. */
function sample(schema: Schema, resolve: Resolve, above: readonly Schema[] = []): unknown {
  // The first variant of a union stands for all.
  const parts = partsOf([schema], resolve, (union) => variantsOf(union)?.slice(0, 1)).filter(
    (part) => !above.includes(part),
  )
  const [first] = parts
  if (!first) return undefined
  const given = first.examples?.[0] ?? first.const ?? first.enum?.[0]
  if (given !== undefined) return given
  const inner = (member: Schema): unknown => sample(member, resolve, [...above, ...parts])
  if (first.type === 'array') {
    return [first.items ?? []]
      .flat()
      .map(inner)
      .filter((item) => item !== undefined)
  }
  if (first.type !== 'object') return first.default ?? BY_TYPE[String(first.type)] ?? null
  const properties = parts.flatMap((part) => Object.entries(part.properties ?? {}))
  return Object.fromEntries(properties.map(([key, member]) => [key, inner(member)]))
}

/** What a GET that fails with this code gets back, as HTTP text. */
export function exampleResponse(entry: CatalogCode, setup: Setup): string {
  const { code, statusCode, message, retryAfter } = entry
  const sent: PublicError = {
    statusCode,
    code,
    error: forStatus(statusCode).message,
    message,
    ...(entry.details && { details: sample(entry.details, resolverFor(entry.details)) }),
    retryable: entry.retryable !== false,
    ...(retryAfter !== undefined && { retryAfter }),
    correlationId: CORRELATION_ID,
  }
  const thrown = new AppError(code, message, { statusCode, details: sent.details })
  const body = renderBody(sent, setup, { thrown, notes: new Notes(), path: '/path' })
  return [
    `HTTP/1.1 ${String(statusCode)} ${sent.error}`,
    `content-type: ${setup.mediaType}`,
    `x-error-code: ${code}`,
    `x-should-retry: ${String(sent.retryable)}`,
    ...(retryAfter === undefined ? [] : [`retry-after: ${String(retryAfter)}`]),
    '',
    JSON.stringify(JSON.parse(body), null, 2),
  ].join('\n')
}
