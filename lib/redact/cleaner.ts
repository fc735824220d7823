import type { FastifyRequest } from 'fastify'
import type { Notes } from '../values/notes.js'
import { fit } from '../values/text.js'
import type { Secrecy } from './keys.js'
import { findPairs } from './pairs.js'
import { secretsIn } from './request.js'
import type { Secrets } from './secrets.js'
import { findPathTokens, findShapes } from './shapes.js'
import { Spans } from './spans.js'

export const LEFT_OUT = '[Left out]'

// The search reads this far past a cut, to see a secret that the cut runs through.
const LOOKAHEAD = 512

/** What the options say is secret, and what else to log. */
export interface Redaction {
  secrecyOf: (key: string) => Secrecy
  secrets: Secrets
  /** Each of `logFields`, as a path of keys. */
  logFields: readonly (readonly string[])[]
}

type Finder = (text: string, spans: Spans) => void

/** The text up to `end` and within `limit` bytes, less what `find` finds. `undefined` if that gave up. */
function blank(text: string, limit: number, end: number, find: Finder, spans: Spans) {
  const fitted = fit(text, limit)
  const length = Math.min(end, fitted === text ? text.length : fitted.length - 1)
  const isCut = length < text.length
  const window = isCut ? text.slice(0, length + LOOKAHEAD) : text
  spans.begin(window.length)
  find(window, spans)
  // Credentials that run past the window have lost the `@` that marks them.
  const open = window.length < text.length ? /(?<=:\/\/)[^\s/]*$/.exec(window) : null
  if (open) spans.add(open.index, window.length)
  const result = spans.apply(window, length)
  return result === text ? text : result && fit(isCut ? `${result}…` : result, limit)
}

/** Text without bearer tokens and the private parts of URLs, in at most `limit` bytes. */
export function withoutShapes(text: string, limit: number, spans = new Spans()): string {
  return blank(text, limit, Infinity, findShapes, spans) ?? LEFT_OUT
}

/** Makes text fit for one failure's log line. Text that it cannot clean in time, it leaves out. */
export class Cleaner {
  /** Whether there was text that it could not clean within its bounds. */
  hasLeftOut = false
  private readonly spans = new Spans()
  private hasSearched = false
  /** The request's own. After the search, `undefined` means that it had too many. */
  private secrets: Secrets | undefined

  constructor(
    readonly redaction: Redaction,
    readonly notes: Notes,
    private readonly request: FastifyRequest | undefined,
  ) {}

  /** The text up to `end`, blanked by shape, by key and by value, in at most `limit` bytes. */
  text(text: string, limit: number, end = Infinity, findMore?: Finder): string {
    const { request, redaction } = this
    if (request && !this.hasSearched) {
      this.hasSearched = true
      const parts = [request.raw.headers, request.query, request.params, request.body]
      this.secrets = secretsIn(parts, redaction.secrecyOf)
    }
    const find: Finder = (window, spans) => {
      findShapes(window, spans)
      findPairs(window, redaction.secrecyOf, spans)
      redaction.secrets.find(window, spans)
      this.secrets?.find(window, spans)
      findMore?.(window, spans)
    }
    const isSearchWhole = !request || this.secrets !== undefined
    const result = isSearchWhole ? blank(text, limit, end, find, this.spans) : undefined
    this.hasLeftOut ||= result === undefined
    return result ?? LEFT_OUT
  }

  /** The same for the path of a URL whose host is logged apart. */
  path(path: string, limit: number): string {
    return this.text(path, limit, Infinity, findPathTokens)
  }

  /** Keys and stack frames are the program's own text, so no value of a request is blanked in them. */
  name(name: string, limit: number): string {
    return withoutShapes(name, limit, this.spans)
  }
}
