import type { ErrorPluginOptions } from 'fastify-error-boundary'

export const keptAnswers: ErrorPluginOptions = {
  statusMap: {
    // A failed schema keeps its code, and gets another status.
    VALIDATION_ERROR: 422,
    // A 500 gets your code. The second entry gives that code its status.
    INTERNAL_SERVER_ERROR: 'SERVER_ERROR',
    SERVER_ERROR: 500,
  },
  messages: { VALIDATION_ERROR: 'Check the form.', SERVER_ERROR: 'Something went wrong.' },
}
