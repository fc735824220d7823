import { initTRPC } from '@trpc/server'
import type { CreateFastifyContextOptions } from '@trpc/server/adapters/fastify'

export const createContext = ({ req }: CreateFastifyContextOptions) => ({ boundary: req.boundary })

export const trpc = initTRPC.context<ReturnType<typeof createContext>>().create({
  // Otherwise each error has its stack unless NODE_ENV is production.
  isDev: false,
  errorFormatter({ shape, error, ctx }) {
    // tRPC wraps whatever a procedure throws in this code. Its other errors are meant for the caller.
    if (error.code !== 'INTERNAL_SERVER_ERROR') return shape
    const sent = ctx?.boundary.report(error.cause ?? error)
    const data = { ...shape.data, httpStatus: sent?.statusCode ?? 500, error: sent }
    return { ...shape, message: sent?.message ?? 'Internal Server Error', data }
  },
})
