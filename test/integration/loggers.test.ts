import { createRequire } from 'node:module'
import Fastify from 'fastify'
import t from 'tap'
import errorPlugin, { httpErrors } from '../../index.js'
import { ask, capture, caught } from '../helpers/app.js'
import { closedPort } from '../helpers/sockets.js'

const load = createRequire(import.meta.url)
const cause = await caught(async () => fetch(`http://127.0.0.1:${await closedPort()}`))

async function lineOf(pino, options) {
  const { lines, stream } = capture()
  const app = Fastify({ loggerInstance: pino(options, stream) })
  await app.register(errorPlugin)
  app.get('/', () => httpErrors.badGateway({ cause }))
  return (await ask({ app, lines })).line
}

for (const name of ['pino-8', 'pino-9']) {
  t.test(`the app's own ${name} logs the whole chain`, async (t) => {
    const { err } = await lineOf(load(name), {})
    t.strictSame([err.message, err.cause.cause.code], ['Bad Gateway', 'ECONNREFUSED'])
  })
}

t.test("a serializer of the app's is kept, though it has the name of pino's", async (t) => {
  function errSerializer({ name }) {
    return { mine: name }
  }
  const { err } = await lineOf(load('pino-9'), { serializers: { err: errSerializer } })
  t.strictSame(err, { mine: 'AppError' })
})
