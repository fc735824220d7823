import autoload from '@fastify/autoload'
import bearerAuth from '@fastify/bearer-auth'
import {
  InMemorySpanExporter,
  NodeTracerProvider,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-node'
import Fastify from 'fastify'
import t from 'tap'
import { httpErrors } from '../../index.js'
import { ask, build, capture, SECRET } from '../helpers/app.js'
import { addTracing } from './recipes/otel.js'

const throws = (error) => () => Promise.reject(error)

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
