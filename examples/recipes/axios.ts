import type { ClientRequest } from 'node:http'
import axios, { type AxiosError } from 'axios'
import axiosRetry, { isIdempotentRequestError } from 'axios-retry'
import { readRetryHint } from 'fastify-error-boundary/client'

const SAFE = ['GET', 'HEAD', 'OPTIONS', 'PUT', 'DELETE']

export const api = axios.create()

/** After a redirect, the hint is about another request. Only Node's adapter can rule one out. */
function mayRepeat({ config, request }: AxiosError): boolean {
  const method = config?.method?.toUpperCase() ?? ''
  const last = request as (ClientRequest & { res?: { responseUrl?: string } }) | undefined
  if (SAFE.includes(method)) return true
  return last?.method === method && last.res?.responseUrl === new URL(api.getUri(config)).href
}

axiosRetry(api, {
  retries: 2,
  retryCondition(error) {
    const { retryable, spent } = readRetryHint(error.response?.headers)
    return !spent && (retryable ?? isIdempotentRequestError(error)) && mayRepeat(error)
  },
  retryDelay: (_attempt, error) => readRetryHint(error.response?.headers).delayMs ?? 1000,
})
