import 'reflect-metadata'
import { createRequire } from 'node:module'
import autoload from '@fastify/autoload'
import bearerAuth from '@fastify/bearer-auth'
import {
  InMemorySpanExporter,
  NodeTracerProvider,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-node'
import { fastifyTRPCPlugin } from '@trpc/server/adapters/fastify'
import Fastify from 'fastify'
import t from 'tap'
import errorPlugin, { httpErrors } from '../../index.js'
import { ask, build, capture, SECRET } from '../helpers/app.js'
import { errors } from '../helpers/catalog.js'
import { useErrorBoundary } from './recipes/nest.js'
import { addTracing } from './recipes/otel.js'
import { createContext, trpc } from './recipes/trpc.js'

// tap's import hook cannot resolve the patterns in Nest's exports, and require() goes round it.
const load = createRequire(import.meta.url)
const { Controller, ForbiddenException, Get, HttpException, Module, ValidationPipe } =
  load('@nestjs/common')
const { IsEmail, MinLength } = load('class-validator')
const { NestFactory } = load('@nestjs/core')
const { FastifyAdapter } = load('@nestjs/platform-fastify')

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

async function nest(t, prepare) {
  // Decorators are applied by hand, so that the tests need no compiler option.
  function Orders() {}
  function SignUp() {}
  IsEmail()(SignUp.prototype, 'email')
  MinLength(99)(SignUp.prototype, 'name')
  const routes = {
    invalid: () =>
      new ValidationPipe().transform(
        { email: SECRET, name: SECRET },
        { type: 'body', metatype: SignUp },
      ),
    coded: throws(new HttpException({ code: 'PLAN_LIMIT', message: 'Upgrade.', limit: 3 }, 403)),
    broken: throws(new HttpException({ code: SECRET, message: SECRET, SECRET }, 500)),
    busy: throws(errors.ledgerBusy(SECRET)),
    own: throws(new ForbiddenException('No.')),
    bug: () => null[SECRET],
  }
  for (const [name, value] of Object.entries(routes)) {
    Orders.prototype[name] = value
    Get(name)(Orders.prototype, name, { value })
  }
  Controller()(Orders)
  function Root() {}
  Module({ controllers: [Orders] })(Root)
  const { lines, stream } = capture()
  const app = await NestFactory.create(Root, new FastifyAdapter({ logger: { stream } }), {
    logger: false,
  })
  t.teardown(() => app.close())
  await prepare(app)
  await app.init()
  return { app, lines }
}

t.test('NestJS: its filter hands errors to us', async (t) => {
  const built = await nest(t, useErrorBoundary)
  const cases = [
    ['/busy', 503, 'LEDGER_BUSY', 'Try again shortly.'],
    ['/own', 403, 'FORBIDDEN', 'No.'],
    ['/bug', 500, 'INTERNAL_SERVER_ERROR', 'Internal Server Error'],
    ['/nope', 404, 'NOT_FOUND', 'Cannot GET /nope'],
  ]
  for (const [url, ...expected] of cases) {
    const { body, lines } = await ask(built, { url })
    t.strictSame([body.statusCode, body.code, body.message, lines.length], [...expected, 1])
  }
  const alone = await ask(await nest(t, () => undefined), { url: '/busy' })
  t.equal(alone.status, 503)
  t.notMatch(alone.wire, SECRET, 'without us, Nest still withholds a 5xx')
})

t.test("NestJS: its validation messages and the app's codes survive", async (t) => {
  const closed = async (app) => {
    await app.register(errorPlugin, { notFound: false, ownErrors: [] })
    app.useGlobalFilters({
      catch(error) {
        throw error
      },
    })
  }
  for (const prepare of [useErrorBoundary, closed]) {
    const built = await nest(t, prepare)
    const messages = [
      'email must be an email',
      'name must be longer than or equal to 99 characters',
    ]
    const invalid = await ask(built, { url: '/invalid' })
    t.strictSame(
      [invalid.status, invalid.body.message, invalid.body.details],
      [400, messages.join('; '), { messages }],
    )
    const { body } = await ask(built, { url: '/coded' })
    t.strictSame(
      [body.statusCode, body.code, body.message, body.details],
      [403, 'PLAN_LIMIT', 'Upgrade.', { limit: 3 }],
    )
    t.notMatch(invalid.wire + (await ask(built, { url: '/broken' })).wire, SECRET)
  }
})

t.test('tRPC: the formatter masks, gives the status and logs once', async (t) => {
  const built = await build(t)
  const router = trpc.router({
    busy: trpc.procedure.query(throws(errors.ledgerBusy(SECRET))),
    bug: trpc.procedure.query(() => null[SECRET]),
  })
  await built.app.register(fastifyTRPCPlugin, { trpcOptions: { router, createContext } })
  const cases = [
    ['/busy', 503, 'Try again shortly.', 5, 1],
    ['/bug', 500, 'Internal Server Error', undefined, 1],
    ['/nope', 404, 'No procedure found on path "nope"', undefined, 0],
  ]
  for (const [url, ...expected] of cases) {
    const { status, body, wire, lines } = await ask(built, url)
    t.strictSame(
      [status, body.error.message, body.error.data.error?.retryAfter, lines.length],
      expected,
    )
    t.notMatch(wire, /S3CR3T|stack/)
  }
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
