import type { FastifyBaseLogger } from 'fastify'
import { checkFields, configError, type Check } from '../checks/check.js'
import { httpErrors } from '../errors/http-errors.js'

export interface DeprecationOptions {
  /** When the route was or will be deprecated: a `Date`, `2026-06-30` or `2026-06-30T12:00:00Z`. */
  since: Date | string
  /** From then on it answers 410. */
  sunset?: Date | string | undefined
  /** The URL or path of what replaces it. */
  successor?: string | undefined
}

/** Only what the hook uses, so that it fits any server, route and type provider. */
type Hook = (
  request: { method: string; routeOptions: { url: string | undefined }; log: FastifyBaseLogger },
  reply: { getHeader(name: string): unknown; header(name: string, value: string): unknown },
  done: (error?: Error) => void,
) => void

// A time with no zone would differ from one machine to the next.
const ISO_DATE = /^(\d{4}-\d\d-\d\d)(?:T\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d))?$/

function isDate(value: unknown): boolean {
  if (value instanceof Date) return value.getUTCFullYear() >= 0 && value.getUTCFullYear() <= 9999
  const day = typeof value === 'string' ? ISO_DATE.exec(value)?.[1] : undefined
  if (day === undefined || Number.isNaN(Date.parse(String(value)))) return false
  // Date takes 30 February for a day in March.
  return new Date(day).toISOString().startsWith(day)
}

const DATE: Check = ['a valid Date, or text like 2026-06-30 or 2026-06-30T12:00:00Z', isDate]

const OPTIONS: Record<keyof DeprecationOptions, Check> = {
  since: DATE,
  sunset: DATE,
  successor: [
    'a URL or path, with spaces, quotes, angle brackets and non-ASCII percent-encoded',
    (value) => typeof value === 'string' && /^[!#-;=?-~]+$/.test(value),
  ],
}

/**
 * An `onRequest` hook that announces a deprecation (RFC 9745, RFC 8594) and logs each use. After
 * the sunset it throws 410 `GONE`.
 *
 * @example
 * fastify.addHook('onRequest', deprecated({ since: '2026-06-30', successor: '/v2/orders' }))
 */
export function deprecated(options: DeprecationOptions): Hook {
  checkFields('deprecated()', options, OPTIONS, ['since'])
  const { successor } = options
  const since = new Date(options.since)
  const sunset = options.sunset === undefined ? undefined : new Date(options.sunset)
  if (sunset && sunset < since) {
    const [end, start] = [sunset.toISOString(), since.toISOString()]
    throw configError(`deprecated().sunset must not be before since; got ${end} and ${start}`)
  }
  const deprecation = `@${String(Math.floor(since.getTime() / 1000))}`
  const sunsetText = sunset?.toUTCString()
  const link = successor && `<${successor}>; rel="successor-version"`

  return (request, reply, done) => {
    reply.header('deprecation', deprecation)
    if (sunsetText) reply.header('sunset', sunsetText)
    if (link) {
      const links = [reply.getHeader('link') ?? []].flat().map(String)
      if (!links.join().includes(link)) reply.header('link', [...links, link].join(', '))
    }
    if (sunset && Date.now() >= sunset.getTime()) {
      const details = successor === undefined ? undefined : { successor }
      done(httpErrors.gone('This endpoint has been retired.', { details }))
      return
    }
    const { method, routeOptions } = request
    request.log.warn(
      { method, route: routeOptions.url, sunset, successor },
      'deprecated route used',
    )
    done()
  }
}
