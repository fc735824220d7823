import ky, { HTTPError } from 'ky'
import { readRetryHint } from 'fastify-error-boundary/client'

export const api = ky.extend({
  retry: {
    limit: 2,
    methods: ['get', 'head', 'options', 'put', 'delete', 'post', 'patch'],
    // Without a hint, as after a lost connection, nobody knows whether the work was done.
    shouldRetry: ({ error }) =>
      error instanceof HTTPError && readRetryHint(error.response.headers).retryable === true,
    // ky ignores Retry-After once shouldRetry has said yes, so the hook below does the waiting.
    delay: () => 0,
  },
  hooks: {
    beforeRetry: [
      async ({ error }) => {
        const headers = error instanceof HTTPError ? error.response.headers : undefined
        await new Promise((resolve) => setTimeout(resolve, readRetryHint(headers).delayMs))
      },
    ],
  },
})
