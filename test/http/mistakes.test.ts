import cors from '@fastify/cors'
import Fastify from 'fastify'
import t from 'tap'
import errorPlugin, { defineErrors, httpErrors } from '../../index.js'
import { buildPlain, fail, SECRET } from '../helpers/app.js'

const leak = () => new Error(SECRET)
const warningsIn = (lines) => lines.filter(({ level }) => level === 40).map(({ msg }) => msg)

function processWarnings(t) {
  const calls = t.capture(process, 'emitWarning')
  return () => calls().map(({ args }) => args[0])
}

t.test('routes that were declared before the plugin are named', async (t) => {
  const { app, lines } = buildPlain(t)
  app.get('/a', leak).post('/a', leak).get('/a/:id', leak)
  await app.register(async (child) => child.put('/b', leak).delete('/c', leak), { prefix: '/v1' })
  await app.register(errorPlugin)
  app.get('/later', leak)
  t.match((await app.inject('/a')).payload, SECRET)
  t.match(warningsIn(lines), {
    length: 1,
    0: /raw message of any error: GET, POST \/a; GET \/a\/:id; PUT \/v1\/b and 1 more\. Register/,
  })
})

t.test('no warning is given where no route is the worse for it', async (t) => {
  const ways = {
    'not awaited': (app) => void app.register(errorPlugin).get('/', leak),
    'after cors': (app) => app.register(cors).register(errorPlugin),
    'its own handler': (app) =>
      app.get('/', { errorHandler: () => 'No' }, leak).register(errorPlugin),
    'a child scope': (app) =>
      app.get('/other', leak).register(async (child) => child.register(errorPlugin)),
  }
  for (const [name, prepare] of Object.entries(ways)) {
    const { app, lines } = buildPlain(t)
    await prepare(app)
    t.notMatch((await app.inject('/')).payload, SECRET)
    t.strictSame(warningsIn(lines), [], name)
  }
})

t.test('with no logger, a mistake is a process warning', async (t) => {
  const warnings = processWarnings(t)
  await Fastify().get('/a', leak).register(errorPlugin, { other: 1 }).ready()
  t.match(warnings(), { length: 2, 0: /unknown and were ignored: other$/, 1: /error: GET \/a\. / })
})

t.test('a masked 5xx that is recorded nowhere is told once, without its text', async (t) => {
  const warnings = processWarnings(t)
  const twice = async (server, options, handler) => {
    const app = await Fastify(server).register(errorPlugin, options)
    app.get('/', handler)
    await Promise.all([app.inject('/'), app.inject('/')])
    return warnings()
  }
  const told = await twice({}, {}, leak)
  t.match(told, { length: 1, 0: /a 500 was sent .* `logger: true` .* `onReport`/ })
  t.notMatch(told[0], SECRET)
  t.equal((await twice({}, {}, () => httpErrors.badGateway({ cause: leak() }))).length, 1)
  const quiet = [
    [{}, { onReport: () => undefined }, leak],
    [{ logger: { level: 'silent' } }, {}, leak],
    [{}, {}, () => httpErrors.serviceUnavailable()],
    [{}, {}, () => httpErrors.notFound({ cause: leak() })],
  ]
  for (const way of quiet) t.strictSame(await twice(...way), [])
})

t.test('a second registration is a warning, or an error if it has options to lose', async (t) => {
  const advice = /registered twice in one scope\. Register it once/
  const { app, lines } = buildPlain(t)
  await app.register(errorPlugin, { format: 'problem' }).register(errorPlugin)
  t.equal((await app.inject('/')).json().title, 'Not Found')
  t.match(warningsIn(lines), { length: 1, 0: advice })
  const losing = Fastify()
    .register(errorPlugin)
    .register(errorPlugin, { secrets: [SECRET] })
  await t.rejects(losing.ready(), advice)
})

t.test(
  "a silent code has no line and is still reported, unless the app's code failed",
  async (t) => {
    const errors = defineErrors({ SOLD: { statusCode: 410, message: 'm', logLevel: 'silent' } })
    const reports = []
    const server = { logger: { level: 'trace' } }
    const onReport = (_error, { code, logLevel }) => reports.push([code, logLevel])
    const { status, lines } = await fail(t, errors.sold(), { server, options: { onReport } })
    t.strictSame([status, lines, reports], [410, [], [['SOLD', 'trace']]])
    const broken = await fail(t, errors.sold(), { options: { onReport: () => null.x } })
    t.equal(broken.line.level, 40)
  },
)
