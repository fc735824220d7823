import rateLimit from '@fastify/rate-limit'
import type { FastifyInstance } from 'fastify'
import errorPlugin, { httpErrors, isAppError } from 'fastify-error-boundary'

export async function addHandlers(app: FastifyInstance, indexHtml: string) {
  await app.register(errorPlugin, { notFound: false })
  await app.register(rateLimit, { global: false })

  // A single-page app gets its page, anything else our 404, and a scanner a 429.
  app.setNotFoundHandler({ preHandler: app.rateLimit({ max: 10 }) }, (request, reply) => {
    const isPage = request.method === 'GET' && request.headers.accept?.includes('text/html')
    if (!isPage) throw httpErrors.routeNotFound()
    return reply.type('text/html').send(indexHtml)
  })

  // An error handler of your own goes in a child scope, and throws on what it does not answer.
  await app.register((account, _options, done) => {
    account.setErrorHandler((error, request, reply) => {
      if (isAppError(error, 'UNAUTHORIZED')) return reply.redirect('/sign-in')
      if (error instanceof Error) throw error
      // Thrown from here, any other value would be sent as the body of a 200.
      app.errorHandler(error, request, reply)
      return reply
    })
    account.get('/account', () => httpErrors.unauthorized())
    account.get('/account/old', () => httpErrors.gone())
    done()
  })
}
