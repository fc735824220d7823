import axios from 'axios'
import axiosRetry, { isIdempotentRequestError } from 'axios-retry'
import { readRetryHint } from 'fastify-error-boundary/client'

export const api = axios.create()

axiosRetry(api, {
  retries: 2,
  retryCondition(error) {
    const { retryable, spent } = readRetryHint(error.response?.headers)
    return !spent && (retryable ?? isIdempotentRequestError(error))
  },
  retryDelay: (_attempt, error) => readRetryHint(error.response?.headers).delayMs ?? 1000,
})
