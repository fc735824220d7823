import type { Verdict } from '../boundary/verdict.js'
import { mediaTypeOf, renderBody } from './formats.js'
import { errorHeaders, type HeaderSettings, type ResponseHeaders } from './headers.js'
import type { Setup } from './setup.js'

export interface Exchange extends Omit<HeaderSettings, 'correlationHeader'> {
  path: string | undefined
}

/** A verdict as headers and a body, for a reply or for a bare socket. */
export function renderResponse(
  verdict: Verdict,
  setup: Setup,
  { path, isHttp2, before }: Exchange,
): { headers: ResponseHeaders; body: string } {
  const { correlationHeader } = setup
  const headers = errorHeaders(verdict, { correlationHeader, isHttp2, before })
  headers['content-type'] = `${mediaTypeOf(setup)}; charset=utf-8`
  return { headers, body: renderBody(verdict.sent, setup, path, verdict.notes) }
}
