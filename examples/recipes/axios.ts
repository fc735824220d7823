import axios from 'axios'
import axiosRetry, { isIdempotentRequestError } from 'axios-retry'
import { readRetryHint } from 'fastify-error-boundary/client'

export const api = axios.create()

axiosRetry(api, {
  retries: 2,
  retryCondition: (error) =>
    readRetryHint(error.response?.headers).retryable ?? isIdempotentRequestError(error),
  retryDelay: (_attempt, error) => readRetryHint(error.response?.headers).delayMs ?? 1000,
})
