import type { FastifyRequest } from 'fastify'
import type { LocalizedError, RenderPage } from '../../types/plugin.js'
import type { Decision } from '../policy/decide.js'
import type { Notes } from '../values/notes.js'
import { catchIfPromise } from '../values/read.js'
import { prefers, varyWith } from './accept.js'
import { renderBody } from './formats.js'
import { writeHeaders, type Outgoing, type HeaderSink, type ResponseHeaders } from './headers.js'
import { localized } from './localize.js'
import { policyFor } from './page-policy.js'
import type { Setup } from './setup.js'

function renderPage(
  html: RenderPage,
  error: LocalizedError,
  request: FastifyRequest,
  notes: Notes,
): string | undefined {
  try {
    const page: unknown = html(structuredClone(error), request)
    if (typeof page === 'string' && page !== '') return page
    catchIfPromise(page)
    notes.fault('html must return the page as text, and no promise')
  } catch (fault) {
    notes.threw('html', fault)
  }
  return undefined
}

/** Puts a decision's headers into `sink`, and returns its body. */
export function renderResponse(
  decision: Decision,
  setup: Setup,
  outgoing: Outgoing,
  sink: HeaderSink,
): string {
  const { notes } = decision
  const { localize, html, wwwAuthenticate } = setup
  const { request } = outgoing
  const carried = writeHeaders(decision, setup.correlationHeader, outgoing, sink)
  const existing = (name: string): unknown => carried?.[name] ?? outgoing.before[name]
  if (wwwAuthenticate && decision.sent.statusCode === 401 && !existing('www-authenticate')) {
    sink.header('www-authenticate', wwwAuthenticate)
  }
  let { sent } = decision
  if (request && setup.varies.length > 0) {
    sink.header('vary', varyWith(existing('vary'), setup.varies))
    const error: LocalizedError = localize ? localized(sent, localize, request, notes) : sent
    const { language, ...fields } = error
    if (language) sink.header('content-language', language)
    const wantsPage =
      html && prefers(request.headers.accept, 'text/html', ['application/json', setup.mediaType])
    const page = wantsPage ? renderPage(html, error, request, notes) : undefined
    if (page !== undefined) {
      const policy = policyFor(page, existing('content-security-policy'))
      if (policy) sink.header('content-security-policy', policy)
      sink.header('content-type', 'text/html; charset=utf-8')
      return page
    }
    sent = fields
  }
  sink.header('content-type', setup.contentType)
  return renderBody(sent, setup, outgoing.path, notes)
}

/** The same for a response that is written without a reply. */
export function renderDetached(
  decision: Decision,
  setup: Setup,
  outgoing: Outgoing,
): { headers: ResponseHeaders; body: string } {
  const headers: ResponseHeaders = {}
  const body = renderResponse(decision, setup, outgoing, {
    header: (name, value) => (headers[name] = value),
  })
  headers['content-length'] = String(Buffer.byteLength(body))
  return { headers, body }
}
