import 'reflect-metadata'
import { createRequire, register } from 'node:module'
import { inspect } from 'node:util'
import t from 'tap'
import twilio from 'twilio'
import errorPlugin from '../../index.js'
import { ask, capture, SECRET } from '../helpers/app.js'
import { errors } from '../helpers/catalog.js'
import { closedPort, upstream } from '../helpers/sockets.js'

// tap's import hook adds a second `.js` to the paths that Nest's packages import from each other.
const hook = `export const resolve = (path, context, next) =>
  next(path.startsWith('@nestjs/') && path.endsWith('.js') ? path.slice(0, -3) : path, context)`
register(`data:text/javascript,${encodeURIComponent(hook)}`)
const { nestBody, useErrorBoundary } = await import('./recipes/nest.js')
const load = createRequire(import.meta.url)
const {
  BadRequestException,
  Catch,
  Controller,
  ForbiddenException,
  Get,
  HttpException,
  Module,
  ValidationPipe,
} = load('@nestjs/common')
const { IsEmail, MinLength } = load('class-validator')
const { APP_FILTER, NestFactory } = load('@nestjs/core')
const { FastifyAdapter } = load('@nestjs/platform-fastify')

const nowhere = `http://127.0.0.1:${await closedPort()}`
const throws = (error) => () => Promise.reject(error)

const refusing = `${await upstream(t)}/401`
const sms = () => {
  const client = twilio(`AC${'0'.repeat(32)}`, SECRET)
  client.api.baseUrl = refusing
  return client.messages.create({ to: '+15550100', from: '+15550101', body: 'Hello' })
}

class EmailTaken extends Error {}
class EmailTakenFilter {
  catch(_error, host) {
    host.switchToHttp().getResponse().code(409).send({ taken: true })
  }
}
Catch(EmailTaken)(EmailTakenFilter)

async function nest(t, prepare, hasLogger = true, providers = []) {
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
    outage: () => fetch(nowhere),
    refused: throws(Object.assign(new Error('Taken.'), { statusCode: 409 })),
    worded: throws(new HttpException({ status: 403, error: 'Words' }, 403)),
    described: throws(new BadRequestException('Too late.', 'The sale has ended')),
    listed: throws(new BadRequestException({ errors: [{ field: 'email' }] })),
    bare: throws(new HttpException('Closed.', 503)),
    taken: throws(new EmailTaken(SECRET)),
    sms,
    wordless: throws(new HttpException({ code: 1001, plan: 'gold' }, 402)),
  }
  for (const [name, value] of Object.entries(routes)) {
    Orders.prototype[name] = value
    Get(name)(Orders.prototype, name, { value })
  }
  Controller()(Orders)
  function Root() {}
  Module({ controllers: [Orders], providers })(Root)
  const { lines, stream } = capture()
  const keep = (error) => lines.push(error)
  const adapter = hasLogger ? new FastifyAdapter({ logger: { stream } }) : new FastifyAdapter()
  const logger = !hasLogger && { log: () => undefined, warn: keep, error: keep }
  const app = await NestFactory.create(Root, adapter, { logger })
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

t.test('NestJS: beside Nest alone, with its default adapter, nothing is lost', async (t) => {
  const cases = [
    ['/own', [403, 403], ['No.']],
    ['/worded', [403, 403], ['Words']],
    ['/described', [400, 400], ['Too late.', 'The sale has ended']],
    ['/wordless', [402, 402], ['1001', 'gold']],
    ['/invalid', [400, 400], ['email must be an email']],
    ['/bug', [500, 500], [], /Cannot read[^]* at /],
    ['/outage', [500, 502], [], /ECONNREFUSED/],
    ['/refused', [500, 409], [], /Taken/],
  ]
  for (const [index, prepare] of [() => undefined, useErrorBoundary].entries()) {
    const built = await nest(t, prepare, false)
    for (const [url, statuses, sent, logged] of cases) {
      const { status, wire, lines } = await ask(built, { url })
      t.strictSame([status, lines.length], [statuses[index], logged ? 1 : 0], url)
      for (const words of sent) t.match(wire, words)
      t.notMatch(wire, /S3CR3T|Http Exception/)
      if (logged) t.match(inspect(lines[0], { depth: 4 }), logged)
    }
  }
  const { body } = await ask(await nest(t, useErrorBoundary), { url: '/worded' })
  t.strictSame([body.message, body.details], ['Words', undefined])
})

t.test("NestJS: the app's own filters answer first, however they were added", async (t) => {
  const filter = (app) => app.useGlobalFilters(new EmailTakenFilter())
  const provider = [{ provide: APP_FILTER, useClass: EmailTakenFilter }]
  for (const use of [() => undefined, useErrorBoundary]) {
    const apps = [
      await nest(t, use, true, provider),
      await nest(t, (app) => (filter(app), use(app))),
      await nest(t, async (app) => (await use(app), filter(app))),
    ]
    for (const built of apps) {
      const { status, body } = await ask(built, { url: '/taken' })
      t.strictSame([status, body], [409, { taken: true }])
      const outage = await ask(built, { url: '/outage' })
      t.equal(outage.status, use === useErrorBoundary ? 502 : 500)
    }
  }
})

t.test("NestJS: Twilio's 401 is masked, as by Nest alone", async (t) => {
  const alone = await ask(await nest(t, () => undefined), { url: '/sms' })
  const ours = await ask(await nest(t, useErrorBoundary), { url: '/sms' })
  t.strictSame([alone.status, ours.status, ours.body.message], [500, 502, 'Bad Gateway'])
  t.equal(ours.line.upstream.status, 401)
})

t.test("NestJS: nestBody sends an exception's body byte for byte", async (t) => {
  const alone = await nest(t, () => undefined)
  const ours = await nest(t, (app) => useErrorBoundary(app, { format: nestBody }))
  const names = ['invalid', 'listed', 'coded', 'own', 'worded', 'wordless', 'bare', 'nope']
  for (const url of names.map((name) => `/${name}`)) {
    const [before, after] = [await alone.app.inject({ url }), await ours.app.inject({ url })]
    t.strictSame([after.statusCode, after.payload], [before.statusCode, before.payload], url)
  }
  const { body } = await ask(ours, { url: '/bug' })
  t.strictSame(body, { statusCode: 500, message: 'Internal Server Error' })
})
