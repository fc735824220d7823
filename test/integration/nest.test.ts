import 'reflect-metadata'
import { createRequire, register } from 'node:module'
import { inspect } from 'node:util'
import t from 'tap'
import errorPlugin from '../../index.js'
import { ask, capture, SECRET } from '../helpers/app.js'
import { errors } from '../helpers/catalog.js'
import { closedPort } from '../helpers/sockets.js'
import { useErrorBoundary } from './recipes/nest.js'

// tap's import hook adds a second `.js` to the paths that Nest's packages import from each other.
const hook = `export const resolve = (path, context, next) =>
  next(path.startsWith('@nestjs/') && path.endsWith('.js') ? path.slice(0, -3) : path, context)`
register(`data:text/javascript,${encodeURIComponent(hook)}`)
const load = createRequire(import.meta.url)
const {
  BadRequestException,
  Controller,
  ForbiddenException,
  Get,
  HttpException,
  Module,
  ValidationPipe,
} = load('@nestjs/common')
const { IsEmail, MinLength } = load('class-validator')
const { NestFactory } = load('@nestjs/core')
const { FastifyAdapter } = load('@nestjs/platform-fastify')

const nowhere = `http://127.0.0.1:${await closedPort()}`
const throws = (error) => () => Promise.reject(error)

async function nest(t, prepare, hasLogger = true) {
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
    wordless: throws(new HttpException({ code: 1001, plan: 'gold' }, 402)),
  }
  for (const [name, value] of Object.entries(routes)) {
    Orders.prototype[name] = value
    Get(name)(Orders.prototype, name, { value })
  }
  Controller()(Orders)
  function Root() {}
  Module({ controllers: [Orders] })(Root)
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
