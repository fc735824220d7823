import type { FastifyRequest } from 'fastify'
import type { Notes } from '../values/notes.js'
import { fit, jsonSize } from '../values/text.js'
import { secretsOf } from './kept-secrets.js'
import type { Secrecy } from './keys.js'
import { findPairs } from './pairs.js'
import type { Secrets } from './secrets.js'
import { findPathTokens, findShapes } from './shapes.js'
import { Spans, type Range } from './spans.js'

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

const NO_CUTS: readonly Range[] = []

/** The text with the middle of each long cut taken out, and where the cuts then are. */
function shortened(text: string, cuts: readonly Range[]): [string, Range[]] {
  let [result, done] = ['', 0]
  const moved = cuts.map(([from, end]): Range => {
    const start = Math.max(from, done)
    result += text.slice(done, start)
    const at = result.length
    const isLong = end - start > 2 * LOOKAHEAD
    result += isLong
      ? text.slice(start, start + LOOKAHEAD) + text.slice(end - LOOKAHEAD, end)
      : text.slice(start, end)
    done = end
    return [at, result.length]
  })
  return [result + text.slice(done), moved]
}

/** The text within `limit` bytes, less the cuts and what `find` finds. `undefined` if that gave up. */
function blank(text: string, limit: number, cuts: readonly Range[], find: Finder, spans: Spans) {
  let room = limit
  for (const [start, end] of cuts) room += jsonSize(text.slice(start, end))
  const fitted = fit(text, room)
  const length = fitted === text ? text.length : fitted.length - 1
  const isCut = length < text.length
  const window = isCut ? text.slice(0, length + LOOKAHEAD) : text
  spans.begin(window.length, cuts)
  find(window, spans)
  // Credentials that run past the window have lost the `@` that marks them.
  const open = window.length < text.length ? /(?<=:\/\/)[^\s/]*$/.exec(window) : null
  if (open) spans.add(open.index, window.length)
  const result = spans.apply(window, length)
  return result === text ? text : result && fit(isCut ? `${result}…` : result, limit)
}

/** Text without bearer tokens and the private parts of URLs, in at most `limit` bytes. */
export function withoutShapes(text: string, limit: number, spans = new Spans()): string {
  return blank(text, limit, NO_CUTS, findShapes, spans) ?? LEFT_OUT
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

  /** The text, blanked by shape, by key and by value, in at most `limit` bytes. */
  text(text: string, limit: number): string {
    return this.clean(text, limit, NO_CUTS)
  }

  /** The same, with `…` in place of each of `cuts`. A secret that runs into one is still found. */
  textWithout(text: string, limit: number, cuts: readonly Range[]): string {
    const [short, moved] = shortened(text, cuts)
    return this.clean(short, limit, moved)
  }

  /** The same for the path of a URL whose host is logged apart. */
  path(path: string, limit: number): string {
    return this.clean(path, limit, NO_CUTS, (window, spans) => {
      this.findMarked(window, spans)
      findPathTokens(window, spans)
    })
  }

  /** The lines that follow `head`, where a secret may have begun. The head itself comes out blank. */
  after(head: string, text: string, limit: number): string {
    const lead = head.slice(-LOOKAHEAD)
    return this.clean(lead + text, limit + lead.length, NO_CUTS, (window, spans) => {
      spans.add(0, lead.length)
      // Line by line, so that a quote which one leaves open does not take the rest.
      for (const { 0: line, index } of window.slice(lead.length).matchAll(/.+/g)) {
        spans.within(lead.length + index, () => {
          this.findMarked(line, spans)
        })
      }
    })
  }

  /** Keys and stack frames are the program's own text, so no value of a request is blanked in them. */
  name(name: string, limit: number): string {
    return withoutShapes(name, limit, this.spans)
  }

  /** Finds what a shape or a key marks as secret. */
  private findMarked(text: string, spans: Spans): void {
    findShapes(text, spans)
    findPairs(text, this.redaction.secrecyOf, spans)
  }

  private clean(text: string, limit: number, cuts: readonly Range[], findFirst?: Finder): string {
    const { request, redaction } = this
    if (request && !this.hasSearched) {
      this.hasSearched = true
      this.secrets = secretsOf(request, redaction.secrecyOf, this.notes)
    }
    const find: Finder = (window, spans) => {
      if (findFirst) findFirst(window, spans)
      else this.findMarked(window, spans)
      redaction.secrets.find(window, spans)
      this.secrets?.find(window, spans)
    }
    const isSearchWhole = !request || this.secrets !== undefined
    const result = isSearchWhole ? blank(text, limit, cuts, find, this.spans) : undefined
    this.hasLeftOut ||= result === undefined
    return result ?? LEFT_OUT
  }
}
