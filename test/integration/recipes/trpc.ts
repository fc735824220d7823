import { initTRPC, TRPCError, type TRPC_ERROR_CODE_KEY } from '@trpc/server'
import type { CreateFastifyContextOptions } from '@trpc/server/adapters/fastify'
import { getHTTPStatusCodeFromError } from '@trpc/server/http'
import { TRPC_ERROR_CODES_BY_KEY } from '@trpc/server/rpc'
import { createBoundary, httpErrors, type Boundary } from 'fastify-error-boundary'

// Over a WebSocket, `req` is Node's own request, which has no boundary.
export const contextFor =
  (app: { boundary: Boundary }) =>
  ({ req }: CreateFastifyContextOptions) => ({ boundary: ('raw' in req ? req : app).boundary })

// For a failure of createContext itself. Give it your logger and the plugin's options.
const fallback = createBoundary()

const CODES = Object.keys(TRPC_ERROR_CODES_BY_KEY).reverse() as TRPC_ERROR_CODE_KEY[]
const codeFor = (status: number) =>
  CODES.find((code) => getHTTPStatusCodeFromError(new TRPCError({ code })) === status) ??
  (status < 500 ? 'BAD_REQUEST' : 'INTERNAL_SERVER_ERROR')

/** What a procedure threw, or our error for a 5xx that it or tRPC chose. */
function failureIn({ code, message, cause }: TRPCError, status: number): Error {
  // A TRPCError with no message of its own repeats its cause's.
  const isRepeated = !!cause && (cause.message ? message.includes(cause.message) : !message)
  if (isRepeated && code === 'INTERNAL_SERVER_ERROR') return cause
  return httpErrors.createError(status, message, { cause, expose: !isRepeated })
}

export const trpc = initTRPC.context<{ boundary: Boundary }>().create({
  // Otherwise each error has its stack unless NODE_ENV is production.
  isDev: false,
  errorFormatter({ shape, error, ctx }) {
    const { httpStatus } = shape.data
    const boundary = ctx?.boundary ?? fallback
    const sent = httpStatus < 500 ? undefined : boundary.report(failureIn(error, httpStatus))
    const code = sent ? codeFor(sent.statusCode) : error.code
    return {
      message: sent?.message ?? shape.message,
      code: TRPC_ERROR_CODES_BY_KEY[code],
      data: { ...shape.data, code, httpStatus: sent?.statusCode ?? httpStatus, error: sent },
    }
  },
})
