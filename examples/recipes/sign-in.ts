import '@fastify/jwt'
import type { FastifyReply, FastifyRequest } from 'fastify'

export function requireUser(findUser: (id: string) => Promise<object | undefined>) {
  return async (request: FastifyRequest, reply: FastifyReply) => {
    try {
      const { sub } = await request.jwtVerify<{ sub: string }>()
      const user = await findUser(sub)
      if (!user) throw new Error('No such user')
      request.user = user
    } catch (cause) {
      // A status on the reply gives way to an outage.
      reply.code(401)
      throw new Error('Sign in.', { cause })
    }
  }
}
