import type { FastifyRequest } from 'fastify'
import type { Policy } from '../policy/policy.js'
import { LIMITS } from '../values/limits.js'
import type { Notes } from '../values/notes.js'
import { scrub } from '../redact/shapes.js'
import { secretsIn } from '../redact/request.js'
import { fit } from '../values/text.js'

/** Makes text fit for one failure's log line. */
export class Cleaner {
  private found: readonly string[] | undefined

  constructor(
    readonly policy: Policy,
    readonly notes: Notes,
    private readonly request: FastifyRequest | undefined,
  ) {}

  /** `text` without the request's secrets and the app's, in at most `limit` bytes. */
  text(text: string, limit: number): string {
    return scrub(text, limit, (this.found ??= this.search()))
  }

  message(message: string, limit: number = LIMITS.message): string {
    if (fit(message, limit) !== message) this.notes.add(`message was cut to ${String(limit)} bytes`)
    return this.text(message, limit)
  }

  private search(): readonly string[] {
    const { request, policy, notes } = this
    if (!request) return policy.secrets
    const sources = [request.raw.headers, request.query, request.params, request.body]
    const found = secretsIn(sources, policy.secrecyOf, notes)
    return found.length === 0 ? policy.secrets : found.concat(policy.secrets)
  }
}
