import { withRetries } from 'fastify-error-boundary/client'
import ky from 'ky'

// ky's timeout covers every attempt and the waits between them.
export const api = ky.extend({ fetch: withRetries(fetch), retry: 0, timeout: 30_000 })
