import { spawnSync } from 'node:child_process'
import autoload from '@fastify/autoload'
import bearerAuth from '@fastify/bearer-auth'
import { FastifyOtelInstrumentation } from '@fastify/otel'
import {
  InMemorySpanExporter,
  NodeTracerProvider,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-node'
import Fastify from 'fastify'
import t from 'tap'
import errorPlugin, { httpErrors } from '../../index.js'
import { ask, build, buildPlain, capture, SECRET, UUID } from '../helpers/app.js'
import { answersToEmptyValues, stopsAsAlone } from '../helpers/empty-values.js'
import { requireToken } from './recipes/bearer-auth.js'
import { authErrors } from './recipes/better-auth.js'
import { addTracing } from './recipes/otel.js'

const throws = (error) => () => Promise.reject(error)

t.test('OpenTelemetry with no SDK: the correlation id is the usual one', async (t) => {
  const app = Fastify()
  await addTracing(app)
  t.match((await app.inject('/')).json().correlationId, UUID)
})

t.test('an empty value stops a request under each recipe as under its plugin alone', async (t) => {
  const RECIPES = {
    otel: [addTracing, (app) => app.register(new FastifyOtelInstrumentation().plugin())],
    bearer: [
      async (app) => requireToken(await app.register(errorPlugin), ['key']),
      (app) => app.register(bearerAuth, { keys: ['key'], addHook: 'preParsing' }),
    ],
    betterAuth: [
      (app) => app.register(errorPlugin, { translators: [authErrors] }),
      () => undefined,
    ],
  }
  const answersWith = async (add) => {
    const app = Fastify()
    await add(app)
    return answersToEmptyValues(app, { authorization: 'Bearer key' })
  }
  for (const [name, [ours, alone]] of Object.entries(RECIPES))
    stopsAsAlone(t, await answersWith(ours), await answersWith(alone), name)
})

t.test('OpenTelemetry: error.type, the trace id and the cleaned error', async (t) => {
  const exporter = new InMemorySpanExporter()
  const provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] })
  provider.register()
  t.teardown(() => provider.shutdown())
  const app = Fastify()
  await addTracing(app)
  app.get('/', throws(new Error(`pg://app:${SECRET}@db failed`)))
  const { correlationId } = (await app.inject('/?key=raw')).json()
  await provider.forceFlush()
  const spans = exporter.getFinishedSpans()
  const span = spans.find(({ attributes }) => attributes['error.type'])
  t.strictSame(
    [span.attributes['error.type'], span.spanContext().traceId],
    ['INTERNAL_SERVER_ERROR', correlationId],
  )
  t.strictSame(
    spans.flatMap(({ events }) => events).map(({ attributes }) => attributes['exception.message']),
    ['pg://[Redacted]@db failed'],
  )
  t.match(span.status.message, SECRET, 'the docs say that the status still has the raw message')
  t.match(JSON.stringify(span.attributes), 'key=raw', 'and an attribute the query')
})

t.test('bearer-auth answers by itself, unless it is used through verifyBearerAuth', async (t) => {
  const codeWith = async (addHook) => {
    const built = await build(t)
    await built.app.register(bearerAuth, { keys: ['key'], addHook, verifyErrorLogLevel: 'trace' })
    built.app.get('/', addHook ? {} : { onRequest: built.app.verifyBearerAuth }, () =>
      httpErrors.gone(),
    )
    const { status, headers } = await ask(built)
    return [status, 'x-error-code' in headers]
  }
  t.strictSame(
    [await codeWith(true), await codeWith(false)],
    [
      [401, false],
      [401, true],
    ],
  )
})

t.test('its recipe lets in and refuses whom it does alone, with one line', async (t) => {
  const [alone, ours] = [buildPlain(t), await build(t)]
  await alone.app.register(bearerAuth, { keys: ['key'], addHook: 'preParsing' })
  await requireToken(ours.app, ['key'])
  for (const { app } of [alone, ours]) app.post('/', ({ body }) => body)
  for (const [token, status] of [
    ['key', 200],
    ['wrong', 401],
    [undefined, 401],
  ]) {
    const headers = token ? { authorization: `Bearer ${token}` } : {}
    const request = { method: 'POST', url: '/', headers, payload: { a: 1 } }
    const [was, is] = [await ask(alone, request), await ask(ours, request)]
    t.strictSame([was.status, is.status, is.lines.length], [status, status, was.lines.length])
    if (status === 200) t.strictSame(is.body, was.body)
    else t.strictSame([is.body.message, is.headers['x-should-retry']], [was.body.error, 'false'])
  }
})

t.test(
  'with a slow session store, a forgotten return ends the process with or without us',
  async (t) => {
    const source = `import cookie from '@fastify/cookie'
    import session from '@fastify/session'
    import Fastify from 'fastify'
    import errorPlugin from 'fastify-error-boundary'
    const app = Fastify()
    if (process.argv[1] === 'ours') await app.register(errorPlugin)
    const store = { get: (_, done) => done(), set: (_, __, done) => setTimeout(done, 20) }
    await app.register(cookie).register(session, { secret: 'a'.repeat(32), store, cookie: { secure: false } })
    app.get('/', async (request, reply) => {
      request.session.user = 'ann'
      reply.send('Hello')
    })
    await fetch(await app.listen({ host: '127.0.0.1', port: 0 }))
    setTimeout(() => process.exit(0), 500)`
    for (const who of ['plain', 'ours']) {
      const settings = { env: {}, cwd: import.meta.dirname, encoding: 'utf8' }
      const { status, stderr } = spawnSync(
        process.execPath,
        ['--input-type=module', '-e', source, who],
        settings,
      )
      t.strictSame([status, stderr.includes('ERR_HTTP_HEADERS_SENT')], [1, true], who)
    }
  },
)

t.test("autoload's shared options get one warning", async (t) => {
  const dir = t.testdir({ 'errors.mjs': "export { default } from 'fastify-error-boundary'" })
  const { lines, stream } = capture()
  const app = Fastify({ logger: { stream } })
  await app.register(autoload, { dir, options: { dbUrl: 'x', format: 'problem' } })
  t.equal((await app.inject('/')).json().title, 'Not Found')
  t.strictSame(
    lines.filter(({ level }) => level === 40).map(({ msg }) => msg.split(': ').at(-1)),
    ['dbUrl'],
  )
})
