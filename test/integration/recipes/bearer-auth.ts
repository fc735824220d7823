import bearerAuth from '@fastify/bearer-auth'
import type { FastifyInstance } from 'fastify'

export async function requireToken(app: FastifyInstance, keys: string[]) {
  // It would log each 401 itself, at `error`, beside the plugin's line.
  await app.register(bearerAuth, { keys, addHook: false, verifyErrorLogLevel: 'trace' })
  // verifyBearerAuth takes three arguments, and a preParsing hook is given four.
  app.addHook('preParsing', (request, reply, _payload, done) => {
    app.verifyBearerAuth?.(request, reply, done)
  })
}
