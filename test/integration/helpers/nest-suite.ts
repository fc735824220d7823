import { on, once } from 'node:events'
import fastifyError from '@fastify/error'
import twilio from 'twilio'
import WebSocket from 'ws'
import errorPlugin, { httpErrors } from '../../../index.js'
import { caught, EMPTY_VALUES, SECRET } from '../../helpers/app.js'
import { errors } from '../../helpers/catalog.js'
import { closedPort, upstream } from '../../helpers/sockets.js'
import { testMiddleware } from './nest-middleware.js'
import { nestOf, told } from './nest.js'

const throws = (error) => () => Promise.reject(error)
const json = (body) => ({ method: 'POST', headers: { 'content-type': 'application/json' }, body })

/** The tests of the recipe, each beside Nest alone. A process can hold only one version of Nest. */
export async function testRecipe(t, version) {
  const nest = nestOf(version)
  const { load, common, classWith, start, both, useErrorBoundary } = nest
  const { All, Catch, HttpException, Res, Sse, ValidationPipe } = common
  const { firstValueFrom, throwError } = load('rxjs')
  const nowhere = `http://127.0.0.1:${await closedPort()}`
  const refusing = `${await upstream(t)}/401`
  const outage = await caught(() => fetch(nowhere))

  async function isSame(t, [alone, ours], call, expected) {
    const result = told(await call(ours))
    t.strictSame(result, told(await call(alone)))
    t.match(result, expected)
  }
  const asking =
    (...args) =>
    ({ ask }) =>
      ask(...args)

  /** A controller whose handlers get the reply. */
  const withReply = (methods) =>
    classWith(methods, (name) => (target, key, descriptor) => {
      Res()(target, key, 0)
      All(name)(target, key, descriptor)
    })

  function SignUp() {}
  load('class-validator').MinLength(99)(SignUp.prototype, 'password')
  const validate = (options) => () =>
    new ValidationPipe(options).transform({ password: SECRET }, { type: 'body', metatype: SignUp })

  testMiddleware(t, version, nest)

  t.test('an HttpException is sent by Nest, as it is', async (t) => {
    const { HealthCheckService, TerminusModule } = load('@nestjs/terminus')
    const apps = await both(t, () => {
      let health
      const routes = {
        ...Object.fromEntries(
          [200, 302, 304, 403, 503].map((status) => [
            status,
            throws(new HttpException('Words.', status)),
          ]),
        ),
        body: throws(new HttpException({ code: 'LEDGER', left: 2 }, 500, { cause: outage })),
        described: throws(new common.BadRequestException('Late.', { description: 'It has ended' })),
        invalid: validate(),
        relayed: throws({ statusCode: 404, message: 'No such order.' }),
        health: () => health.check([() => ({ db: { status: 'down' } })]),
      }
      const prepare = (app) => (health = app.get(HealthCheckService))
      return { imports: [TerminusModule], controllers: [classWith(routes, All)], prepare }
    })
    for (const status of [200, 302, 304, 403, 503])
      await isSame(t, apps, asking(`/${status}`), { status })
    await isSame(t, apps, asking('/body'), { status: 500, body: '{"code":"LEDGER","left":2}' })
    await isSame(t, apps, asking('/described'), { status: 400, body: /It has ended/ })
    await isSame(t, apps, asking('/invalid'), { status: 400, body: /password must be longer/ })
    await isSame(t, apps, asking('/relayed'), { status: 404, body: /No such order/ })
    await isSame(t, apps, asking('/health'), { status: 503, body: /"db":{"status":"down"}/ })
    await isSame(t, apps, asking('/nope'), { status: 404, body: /Cannot GET/ })
    await isSame(t, apps, asking('/403', json('{')), { status: 400, body: /JSON/ })
  })

  t.test('so is a failure after the response has begun', async (t) => {
    const apps = await both(t, () => ({
      controllers: [
        withReply({
          sent: (reply) => (reply.send('Done.'), null.x),
          hijacked: (reply) => (reply.hijack(), null.x),
          begun: async (reply) => {
            await new Promise((resolve) => reply.raw.writeHead(200).write('Half', resolve))
            return null.x
          },
        }),
        classWith({ events: () => throwError(() => new HttpException('No.', 403)) }, Sse),
      ],
    }))
    const lines = [/^error TypeError/]
    await isSame(t, apps, asking('/sent'), { status: 200, body: 'Done.', lines })
    // Nest 11 alone ends the process on this one.
    if (version > 11) await isSame(t, apps, asking('/begun'), { status: 200, lines })
    await isSame(t, apps, asking('/events'), { body: /No\./ })
    await isSame(t, apps, asking('/hijacked'), { lines })
  })

  t.test("a microservice's caller gets Nest's answer", async (t) => {
    const { ClientProxyFactory, MessagePattern, RpcException, Transport } =
      load('@nestjs/microservices')
    const ports = new Map()
    const apps = await both(t, async () => {
      const settings = {
        transport: Transport.TCP,
        options: { host: '127.0.0.1', port: await closedPort() },
      }
      const handlers = { refused: throws(new RpcException('No stock.')), bug: () => null.x }
      async function prepare(app) {
        ports.set(app, settings)
        app.connectMicroservice(settings, { inheritAppConfig: true })
        await app.startAllMicroservices()
      }
      return { controllers: [classWith(handlers, MessagePattern)], prepare }
    })
    const sending =
      (pattern) =>
      ({ app, watch }) =>
        watch(async () => {
          const client = ClientProxyFactory.create(ports.get(app))
          return caught(() => firstValueFrom(client.send(pattern, {}))).finally(() =>
            client.close(),
          )
        })
    await isSame(t, apps, sending('refused'), { message: 'No stock.' })
    await isSame(t, apps, sending('bug'), {
      message: 'Internal server error',
      lines: [/TypeError/],
    })
  })

  t.test("a gateway's client gets Nest's answer", async (t) => {
    const { SubscribeMessage, WebSocketGateway, WsException } = load('@nestjs/websockets')
    const { WsAdapter } = load('@nestjs/platform-ws')
    const handlers = {
      refused: throws(new WsException('No stock.')),
      bug: () => null.x,
      later: () => new Promise((resolve) => setImmediate(resolve, 1)),
    }
    const apps = await both(t, () => ({
      providers: [classWith(handlers, SubscribeMessage, WebSocketGateway())],
      prepare: (app) => app.useWebSocketAdapter(new WsAdapter(app)),
    }))
    const sending =
      (event) =>
      ({ app, watch }) =>
        watch(async () => {
          const socket = new WebSocket(await app.getUrl())
          const received = []
          await once(socket, 'open')
          socket.send(JSON.stringify({ event }))
          // Nest 11 sends nothing for an error, so the answer to a later message ends the wait.
          socket.send('{"event":"later"}')
          for await (const [data] of on(socket, 'message')) {
            received.push(String(data))
            if (received.at(-1) === '1') break
          }
          socket.terminate()
          return { received }
        })
    await isSame(t, apps, sending('refused'), {
      received: version > 11 ? [/No stock/, '1'] : ['1'],
    })
    await isSame(t, apps, sending('bug'), { lines: [/TypeError/] })
  })

  t.test("a resolver's error is answered and logged by Nest", async (t) => {
    const { GraphQLModule, Query, Resolver } = load('@nestjs/graphql')
    const driver = load('@nestjs/mercurius').MercuriusDriver
    const resolvers = { bug: () => null.x, refused: throws(new common.ForbiddenException('No.')) }
    const apps = await both(t, () => ({
      imports: [
        GraphQLModule.forRoot({ driver, typeDefs: 'type Query { bug: Int, refused: Int }' }),
      ],
      providers: [classWith(resolvers, Query, Resolver())],
    }))
    const query = (field) => asking('/graphql', json(`{"query":"{ ${field} }"}`))
    await isSame(t, apps, query('bug'), { body: /"path":\["bug"\]/, lines: [/TypeError/] })
    await isSame(t, apps, query('refused'), { body: /No\./ })
  })

  class OutOfStock extends Error {
    statusCode = 404
  }
  const Broken = fastifyError('LEDGER_BROKEN', 'The ledger is broken')
  const REST = {
    bug: () => null.x,
    outage: throws(outage),
    sdk() {
      const client = twilio(`AC${'0'.repeat(32)}`, SECRET)
      client.api.baseUrl = refusing
      return client.messages.create({ to: '+15550100', from: '+15550101', body: 'Hello' })
    },
    busy: throws(errors.ledgerBusy({ context: { shard: 3, token: SECRET } })),
    own: throws(
      httpErrors.unauthorized({ expose: true, headers: { 'www-authenticate': 'Bearer' } }),
    ),
    unlisted: throws(new OutOfStock('None left.')),
    broken: throws(new Broken()),
  }
  const rest = () => ({ controllers: [classWith(REST, All)] })

  t.test("the plugin answers the rest, and Nest's logger gets one line", async (t) => {
    const reported = []
    const [alone, ours] = await both(t, rest, { onReport: (_, { code }) => reported.push(code) })
    const cases = [
      ['/bug', 500, { 'x-should-retry': 'false' }, /Cannot read[^]* at /],
      ['/outage', 502, { 'x-should-retry': 'true', 'retry-after': '1' }, /ECONNREFUSED/],
      ['/sdk', 502, { 'x-should-retry': 'false' }, /RestException/],
      ['/busy', 503, { 'x-error-code': 'LEDGER_BUSY', 'retry-after': '5' }, /shard: 3/],
      ['/own', 401, { 'www-authenticate': 'Bearer' }, /Unauthorized/],
      ['/unlisted', 502, {}, /None left/],
      ['/broken', 500, {}, /The ledger is broken/],
    ]
    for (const [path, status, headers, reason] of cases) {
      const [was, is] = [await alone.ask(path), await ours.ask(path)]
      t.has(is, { status, headers }, path)
      for (const { lines } of [was, is])
        t.strictSame(
          lines.map(({ text }) => reason.test(text)),
          [true],
          path,
        )
      t.match(is.lines[0].text, is.headers['x-correlation-id'])
      t.notMatch(JSON.stringify(is), SECRET)
    }
    t.equal(reported.length, cases.length, "the app's onReport is called too")
    t.match((await ours.ask('/unlisted')).lines[0].text, 'list OutOfStock in ownErrors')
  })

  t.test('an empty value that is thrown on the way to a route stops the request', async (t) => {
    let [runs, where, thrown] = [0]
    const failAt = async (place) => {
      if (where === place) throw thrown
    }
    const apps = await both(t, () => ({
      configure: (consumer) =>
        consumer
          .apply((_request, _response, next) => failAt('middleware').then(() => next()))
          .forRoutes('a'),
      controllers: [classWith({ a: () => failAt('handler').then(() => ++runs) }, All)],
      prepare: (app) =>
        app
          .useGlobalGuards({ canActivate: () => failAt('guard').then(() => true) })
          .useGlobalInterceptors({
            intercept: (_context, next) => failAt('interceptor').then(() => next.handle()),
          }),
    }))
    for (where of ['middleware', 'guard', 'interceptor', 'handler']) {
      for (thrown of EMPTY_VALUES) {
        const [was, is] = [await apps[0].ask('/a'), await apps[1].ask('/a')]
        const seen = [was.status, is.status, was.lines.length, is.lines.length, runs]
        t.strictSame(seen, [500, 500, 1, 1, 0], `${where}: ${JSON.stringify(thrown)}`)
      }
    }
    where = 'nowhere'
    t.equal((await apps[1].ask('/a')).body, '1', 'the route runs when nothing fails')
  })

  t.test("the app's own filters answer first, however they were added", async (t) => {
    const filterOf = (...types) => {
      class Pruning {
        catch(error, host) {
          const fields = error.getResponse?.().message.map(({ property }) => property)
          host.switchToHttp().getResponse().code(422).send({ fields })
        }
      }
      Catch(...types)(Pruning)
      return Pruning
    }
    const exceptionFactory = (found) => new common.UnprocessableEntityException(found)
    const controllers = () => [classWith({ ...REST, invalid: validate({ exceptionFactory }) }, All)]
    const provided = (useClass) => [{ provide: load('@nestjs/core').APP_FILTER, useClass }]
    const alone = await start(
      t,
      { controllers: controllers(), providers: provided(filterOf()) },
      () => undefined,
    )
    const Narrowed = filterOf(HttpException)
    const add = (app) => app.useGlobalFilters(new Narrowed())
    for (const ours of [
      await start(
        t,
        { controllers: controllers(), providers: provided(Narrowed) },
        useErrorBoundary,
      ),
      await start(t, { controllers: controllers(), prepare: add }, useErrorBoundary),
      await start(t, { controllers: controllers() }, (app) => useErrorBoundary(add(app))),
    ]) {
      await isSame(t, [alone, ours], asking('/invalid'), { body: '{"fields":["password"]}' })
      t.equal((await ours.ask('/outage')).status, 502)
    }
  })

  t.test(
    'an HttpException that a filter hands to the plugin keeps what its body says',
    async (t) => {
      const routes = {
        invalid: validate(),
        coded: throws(
          new HttpException({ code: 'PLAN_LIMIT', message: 'Upgrade.', limit: 3 }, 403),
        ),
        forbidden: throws(new common.ForbiddenException('No.')),
        worded: throws(new HttpException({ status: 403, error: 'Words' }, 403)),
        described: throws(new common.BadRequestException('Late.', 'It has ended')),
        wordless: throws(new HttpException({ code: 1001, plan: 'gold' }, 402)),
        broken: throws(new HttpException({ code: SECRET, message: SECRET, SECRET }, 500)),
      }
      const { ask } = await start(t, { controllers: [classWith(routes, All)] }, async (app) => {
        await app.register(errorPlugin, { notFound: false, ownErrors: [] })
        app.useGlobalFilters({
          catch(error) {
            throw error
          },
        })
      })
      const tooShort = 'password must be longer than or equal to 99 characters'
      const cases = [
        ['/invalid', 400, 'BAD_REQUEST', tooShort, { messages: [tooShort] }],
        ['/coded', 403, 'PLAN_LIMIT', 'Upgrade.', { limit: 3 }],
        ['/forbidden', 403, 'FORBIDDEN', 'No.', undefined],
        ['/worded', 403, 'FORBIDDEN', 'Words', undefined],
        ['/described', 400, 'BAD_REQUEST', 'Late.', { error: 'It has ended' }],
        ['/wordless', 402, 'PAYMENT_REQUIRED', 'Payment Required', { code: 1001, plan: 'gold' }],
        ['/broken', 500, 'INTERNAL_SERVER_ERROR', 'Internal Server Error', undefined],
        ['/nope', 404, 'NOT_FOUND', 'Cannot GET /nope', undefined],
      ]
      for (const [path, ...expected] of cases) {
        const answer = await ask(path)
        const { code, message, details } = JSON.parse(answer.body)
        t.strictSame([answer.status, code, message, details], expected, path)
        t.notMatch(JSON.stringify(answer), SECRET)
      }
    },
  )

  t.test('it has no effect after app.init(), and throws after app.listen()', async (t) => {
    const alone = await start(t, rest(), () => undefined)
    const late = await start(t, rest(), async (app) => useErrorBoundary(await app.init()))
    await isSame(t, [alone, late], asking('/outage'), { status: 500 })
    await t.rejects(useErrorBoundary(alone.app), /already booted/)
  })
}
