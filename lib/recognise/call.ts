import type { Link } from '../failure/link.js'
import { read, readText } from '../values/read.js'
import { fit } from '../values/text.js'

/** A call to another service, as far as its client kept it. */
interface Call {
  method?: string | undefined
  host?: string
  path?: string
  status: number | undefined
}

function urlOf(error: unknown, request: unknown): URL | undefined {
  const url = read(request, 'url') ?? read(error, 'request')
  const text = url instanceof URL ? url.href : url
  if (typeof text !== 'string') return undefined
  const base = readText(request, 'baseURL')?.replace(/\/$/, '')
  const whole = base && !URL.canParse(text) ? `${base}/${text.replace(/^\//, '')}` : text
  return URL.canParse(whole) ? new URL(whole) : undefined
}

/** The method, host, path and status of the HTTP call that failed, where its client kept them. */
export function callOf({ error, facts }: Link): Call | undefined {
  const status = facts?.response?.status
  // axios keeps the request in `config`, got and ofetch in `options`, ky in `request`.
  const options = read(error, 'config') ?? read(error, 'options')
  const request = [options, read(error, 'request'), read(error, 'response'), status && error].find(
    (candidate) => read(candidate, 'url') !== undefined,
  )
  const url = urlOf(error, request)
  if (!url) return status === undefined ? undefined : { status }
  // A client's options default to GET. A bare response does not say what was asked.
  const method =
    readText(request, 'method') ?? (options ? (readText(options, 'method') ?? 'GET') : '')
  return {
    method: fit(method, 16).toUpperCase() || undefined,
    host: fit(url.host, 256),
    path: url.pathname,
    status,
  }
}
