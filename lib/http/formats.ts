import type { FastifyReply, FastifyRequest } from 'fastify'
import type { PublicError } from '../../types/wire.js'
import { askApp } from '../values/callback.js'
import type { Notes } from '../values/notes.js'
import { bySchema } from './route-schemas.js'
import type { Setup } from './setup.js'

/** A request's path as a URI reference, which `instance` must be whatever the client sent. */
function toReference(path: string): string {
  const escape = (char: string): string =>
    Buffer.from(char).toString('hex').toUpperCase().replace(/../g, '%$&')
  const reference = path.replace(/%(?![\da-f]{2})|[^\w!$&'()*+,./:;=@~%-]/giu, escape)
  // Two slashes would start a host name.
  return reference.startsWith('//') ? `/.${reference}` : reference
}

/** What `JSON.stringify` gives, for 4% less of a 404's cost. Only the message can need escapes. */
function toDefault(sent: PublicError): string {
  const { statusCode, code, error, message, retryable, retryAfter, correlationId } = sent
  if (sent.details !== undefined || sent.debug !== undefined) return JSON.stringify(sent)
  const text = message === error ? `"${error}"` : JSON.stringify(message)
  const delay = retryAfter === undefined ? '' : `"retryAfter":${String(retryAfter)},`
  return `{"statusCode":${String(statusCode)},"code":"${code}","error":"${error}","message":${text},"retryable":${String(retryable)},${delay}"correlationId":"${correlationId}"}`
}

function toProblem(
  sent: PublicError,
  docsUrl: string | undefined,
  path: string | undefined,
): object {
  const { statusCode, error, message, ...extensions } = sent
  return {
    type: docsUrl === undefined ? 'about:blank' : `${docsUrl}#${sent.code}`,
    title: error,
    status: statusCode,
    detail: message,
    instance: path === undefined ? undefined : toReference(path),
    ...extensions,
  }
}

function toEnvelope(sent: PublicError): object {
  const { code, message, ...rest } = sent
  return { error: { code, message, ...rest, error: undefined } }
}

/** What a format may use beside the default body's fields. */
interface Occasion {
  thrown: unknown
  notes: Notes
  request?: FastifyRequest | undefined
  reply?: FastifyReply | undefined
  path: string | undefined
}

/** The response body. It is text, so that nothing reshapes it that `format` did not ask for. */
export function renderBody(
  sent: PublicError,
  { format, docsUrl }: Setup,
  { thrown, notes, request, reply, path }: Occasion,
): string {
  if (format === 'fastify') return toDefault(sent)
  if (format === 'problem') return JSON.stringify(toProblem(sent, docsUrl, path))
  if (format === 'envelope') return JSON.stringify(toEnvelope(sent))
  // A copy, so that the function cannot make the headers and the log disagree with the status.
  const call = (): unknown =>
    typeof format === 'function' ? format({ ...sent }) : format.body({ ...sent }, request, thrown)
  const complaint = 'must return the body itself, not undefined or a promise'
  const isShaped = reply && typeof format === 'object' && format.routeSchemas
  if (!isShaped)
    return askApp('format', complaint, call, JSON.stringify, notes) ?? JSON.stringify(sent)
  const body = askApp('format', complaint, call, (given) => given, notes)
  const text = body === undefined ? undefined : bySchema(body, sent.statusCode, reply, notes)
  return text ?? JSON.stringify(sent)
}
