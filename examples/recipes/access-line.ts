import type { Socket } from 'node:net'
import type { FastifyInstance, FastifyRequest } from 'fastify'
import errorPlugin, { type Report } from 'fastify-error-boundary'

// The requests whose line is yet to be written.
const open = new WeakMap<FastifyRequest, { failure?: Report }>()
const bySocket = new WeakMap<Socket, Set<() => void>>()

/** What to call when the caller hangs up. A response that waits behind another never closes. */
function onHangUp(socket: Socket) {
  const calls = bySocket.get(socket) ?? new Set()
  if (!bySocket.has(socket)) {
    socket.once('close', () => {
      for (const call of calls) call()
    })
  }
  bySocket.set(socket, calls)
  return calls
}

export async function addAccessLog(app: FastifyInstance) {
  await app.register(errorPlugin, {
    logFailures(report) {
      const line = report.request && open.get(report.request)
      if (!line || line.failure || report.operation) return undefined
      line.failure = report
      return 'silent'
    },
  })
  app.addHook('onRequest', (request, reply, done) => {
    // The caller may have left during an earlier hook, and a serverless adapter has no real socket.
    const socket = request.raw.socket as Partial<Socket> | null
    const calls = socket?.once && !socket.destroyed ? onHangUp(request.raw.socket) : undefined
    const write = () => {
      const { code, correlationId, logLevel, safeError: err } = open.get(request)?.failure ?? {}
      if (!open.delete(request)) return
      calls?.delete(write)
      const status = reply.raw.headersSent ? reply.statusCode : undefined
      const fields = { route: request.routeOptions.url, status }
      request.log[logLevel ?? 'info']({ ...fields, code, correlationId, err }, 'access')
    }
    open.set(request, {})
    // Unlike onResponse, this also runs for a response that is broken off.
    reply.raw.once('close', write)
    if (calls) calls.add(write)
    else write()
    done()
  })
}
