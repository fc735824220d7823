import { isId } from '../errors/definition.js'
import type { Link } from '../failure/link.js'
import { callOf } from '../recognise/call.js'
import type { Cleaner } from '../redact/cleaner.js'
import { isKeyed } from '../values/copy.js'
import { LIMITS } from '../values/limits.js'
import { holds, isObject, isPlainObject, keysOf, read } from '../values/read.js'
import { MAX_TEXT } from './context.js'

const MAX_PATH = 512
const REQUEST_ID = /req(?:uest)?[-_]?id$/i
const CORRELATION_ID = /correlation[-_]?id$/i
const CODE_HEADER = /error-?(?:code|type)$/i
// AWS adds a colon and a URL to the code in its header.
const WORD = /^[\w.-]{1,64}(?=$|:http)/
// The client's code for its own error, such as ERR_BAD_REQUEST, says nothing of the other side.
const CLIENTS_CODE = /^(?:UND_)?ERR_|^E[A-Z]+$/

type Entry = [key: string, value: unknown]

function entriesOf(holder: unknown): Entry[] {
  if (!isObject(holder) || !holds(() => isKeyed(holder))) {
    return keysOf(holder).map((key) => [key, read(holder, key)])
  }
  // `Headers` and its like iterate over their entries.
  return Array.from(holder as unknown as Iterable<Entry>)
}

function parsed(body: unknown): unknown {
  try {
    return typeof body === 'string' && body.length < MAX_TEXT && body.startsWith('{')
      ? JSON.parse(body)
      : body
  } catch {
    return undefined
  }
}

/** The response's body, wherever its client keeps one that it has read. */
function bodyOf(error: unknown): unknown {
  const response = read(error, 'response')
  return [read(response, 'data'), read(response, 'body')]
    .concat(['data', 'body', 'responseBody'].map((key) => read(error, key)))
    .map(parsed)
    .find(isPlainObject)
}

/** The code in a body or an error, in the places that JSON APIs and OAuth put it. */
function codesIn(holder: unknown): unknown[] {
  const error = read(holder, 'error')
  const own = [read(holder, 'code'), read(holder, 'error_code'), read(holder, 'errorCode')]
  return [read(error, 'code'), ...own, error, read(error, 'type')]
}

/** The other service's id for the call, and its short code for the error. */
function idsOf(error: unknown, { status, headers }: { status: number; headers: unknown }) {
  const [fromHeaders, body] = [entriesOf(headers), bodyOf(error)]
  const entries = [
    fromHeaders,
    entriesOf(error),
    entriesOf(body),
    entriesOf(read(body, 'error')),
  ].flat()
  const valueAt = (pattern: RegExp, among: Entry[]): unknown =>
    among.find(([key, value]) => pattern.test(key) && isId(value))?.[1]
  // An error that keeps the body's `error` has a `code` of its own beside it.
  const codes = [valueAt(CODE_HEADER, fromHeaders), ...codesIn(body), read(error, 'error')]
    .concat(read(error, 'Code'), codesIn(error))
    .filter((one) => typeof one === 'string' || (typeof one === 'number' && one !== status))
    .map((one) => WORD.exec(String(one))?.[0])
  return {
    requestId: valueAt(REQUEST_ID, entries) ?? valueAt(CORRELATION_ID, entries),
    code: codes.find((one) => one !== undefined && !CLIENTS_CODE.test(one)),
  }
}

/** The call to another service that failed, from the first error of the chain that kept it. */
export function describeCall(chain: readonly Link[], cleaner: Cleaner): object | undefined {
  const call = chain.map(callOf).find(Boolean)
  if (!call) return undefined
  const upstream: Record<string, unknown> = { ...call }
  if (call.path) upstream.path = cleaner.path(call.path, MAX_PATH)
  const link = chain.find(({ facts }) => facts?.response)
  const ids = link?.facts?.response && idsOf(link.error, link.facts.response)
  for (const [key, value] of Object.entries(ids ?? {})) {
    if (typeof value === 'string') upstream[key] = cleaner.text(value, LIMITS.key)
  }
  return upstream
}
