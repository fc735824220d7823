const errorPlugin = require('fastify-error-boundary')
const { readError, withRetries } = require('fastify-error-boundary/client')
const { catalogPage } = require('fastify-error-boundary/contract')
const { database } = require('fastify-error-boundary/database')
const { postgres } = require('fastify-error-boundary/postgres')
const Fastify = require('fastify')

// Over a socket: `inject` needs a transform in Jest, with any plugin.
test('every entry point works in Jest as it comes', async () => {
  const app = Fastify({ forceCloseConnections: true })
  app.register(errorPlugin, { translators: [database, postgres] }).register(catalogPage)
  app.get('/', () => app.httpErrors.paymentRequired())
  const response = await withRetries(fetch)(await app.listen({ host: '127.0.0.1', port: 0 }))
  expect((await readError(response)).code).toBe('PAYMENT_REQUIRED')
  await app.close()
})
