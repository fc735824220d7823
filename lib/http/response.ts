import type { Decision } from '../policy/decide.js'
import { renderBody } from './formats.js'
import { writeHeaders, type Exchange, type HeaderSink, type ResponseHeaders } from './headers.js'
import type { Setup } from './setup.js'

/** Puts a decision's headers into `sink`, and returns its body. */
export function renderResponse(
  decision: Decision,
  setup: Setup,
  exchange: Exchange,
  sink: HeaderSink,
): string {
  writeHeaders(decision, setup.correlationHeader, exchange, sink)
  sink.header('content-type', setup.contentType)
  return renderBody(decision.sent, setup, exchange.path, decision.notes)
}

/** The same for a response that is written without a reply. */
export function renderDetached(
  decision: Decision,
  setup: Setup,
  exchange: Exchange,
): { headers: ResponseHeaders; body: string } {
  const headers: ResponseHeaders = {}
  const body = renderResponse(decision, setup, exchange, {
    header: (name, value) => (headers[name] = value),
  })
  headers['content-length'] = String(Buffer.byteLength(body))
  return { headers, body }
}
