import type { FastifyReply } from 'fastify'
import type { OutgoingHttpHeaders } from 'node:http'
import type { LocalizedError } from '../../types/plugin.js'
import type { Decision } from '../policy/decide.js'
import { askApp } from '../values/callback.js'
import { LIMITS } from '../values/limits.js'
import { fit } from '../values/text.js'
import { prefers, varyWith } from './accept.js'
import { renderBody } from './formats.js'
import { headersFor, type ResponseHeaders } from './headers.js'
import { localized } from './localize.js'
import { policyFor } from './page-policy.js'
import { pathOf } from './request-place.js'
import type { Setup } from './setup.js'

const NO_PAGE = 'must return the page as text, and no promise'
const asPage = (page: unknown) => (typeof page === 'string' && page !== '' ? page : undefined)

/** A decision's headers and body. `before` are the headers that stay from before the throw. */
export function renderResponse(
  decision: Decision,
  setup: Setup,
  before: OutgoingHttpHeaders = {},
  reply?: FastifyReply,
): { headers: ResponseHeaders; body: string } {
  const { thrown, notes } = decision.failure
  const { request } = decision.place
  const { localize, html, wwwAuthenticate } = setup
  const headers = headersFor(decision, setup.correlationHeader, before)
  const existing = (name: string): unknown => headers[name] ?? before[name]
  if (wwwAuthenticate && decision.sent.statusCode === 401 && !existing('www-authenticate')) {
    headers['www-authenticate'] = wwwAuthenticate
  }
  let { sent } = decision
  if (request && setup.varies.length > 0) {
    headers.vary = varyWith(existing('vary'), setup.varies)
    const error: LocalizedError = localize ? localized(sent, localize, request, notes) : sent
    const { language, ...fields } = error
    if (language) headers['content-language'] = language
    const page =
      html &&
      prefers(request.headers.accept, 'text/html', ['application/json', setup.mediaType]) &&
      askApp('html', NO_PAGE, () => html(structuredClone(error), request), asPage, notes)
    if (page) {
      const policy = policyFor(page, existing('content-security-policy'))
      if (policy) headers['content-security-policy'] = policy
      headers['content-type'] = 'text/html; charset=utf-8'
      return { headers, body: page }
    }
    sent = fields
  }
  headers['content-type'] = setup.contentType
  const path = request && setup.format === 'problem' ? fit(pathOf(request), LIMITS.path) : undefined
  return { headers, body: renderBody(sent, setup, { thrown, notes, request, reply, path }) }
}
