import type { FastifyPluginAsync } from 'fastify'

const pay: FastifyPluginAsync = async (fastify) => {
  fastify.post('/pay', async () => {
    // @ts-expect-error the details are typed
    fastify.httpErrors.insufficientBalance({ details: { missing: '20' } })
    throw fastify.httpErrors.insufficientBalance({ details: { missing: 20 } })
  })
}

export default pay
