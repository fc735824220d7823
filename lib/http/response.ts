import type { Verdict } from '../policy/decide.js'
import { renderBody } from './formats.js'
import { writeHeaders, type Exchange, type HeaderSink, type ResponseHeaders } from './headers.js'
import type { Setup } from './setup.js'

/** Puts a verdict's headers into `sink`, and returns its body. */
export function renderResponse(
  verdict: Verdict,
  setup: Setup,
  exchange: Exchange,
  sink: HeaderSink,
): string {
  writeHeaders(verdict, setup.correlationHeader, exchange, sink)
  sink.header('content-type', setup.contentType)
  return renderBody(verdict.sent, setup, exchange.path, verdict.notes)
}

/** The same for a response that is written without a reply. */
export function renderDetached(
  verdict: Verdict,
  setup: Setup,
  exchange: Exchange,
): { headers: ResponseHeaders; body: string } {
  const headers: ResponseHeaders = {}
  const body = renderResponse(verdict, setup, exchange, {
    header: (name, value) => (headers[name] = value),
  })
  headers['content-length'] = String(Buffer.byteLength(body))
  return { headers, body }
}
