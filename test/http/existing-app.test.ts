import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import compress from '@fastify/compress'
import sensible from '@fastify/sensible'
import Fastify from 'fastify'
import createError from 'http-errors'
import t from 'tap'
import errorPlugin, { httpErrors } from '../../index.js'
import { ask, build, capture, fail, POST, run, SECRET, since, UUID } from '../helpers/app.js'

/** An app that did something of its own before it registered the plugin. */
async function after(t, prepare, server) {
  const { lines, stream } = capture()
  const app = Fastify({ logger: { stream }, ...server })
  t.teardown(() => app.close())
  await prepare(app)
  await app.register(errorPlugin)
  return {
    app,
    lines,
    warnings: () => lines.filter(({ level }) => level === 40).map(({ msg }) => msg),
  }
}

t.test("the app's own correlationId is kept and used", async (t) => {
  for (const initial of ['', null, undefined]) {
    const built = await after(t, (app) => app.decorateRequest('correlationId', initial))
    const onRequest = async (request) => void (request.correlationId = 'mine-1')
    built.app.get('/', { onRequest }, () => httpErrors.gone())
    const { body, line } = await ask(built)
    t.strictSame([body.correlationId, line.correlationId], ['mine-1', 'mine-1'])
    t.match((await ask(built, '/unassigned')).body.correlationId, UUID)
  }
})

t.test(
  'correlationId reads back as assigned, and is checked only where it is written',
  async (t) => {
    for (const [id, sent] of [
      ['a+b/c==', /^a\+b\/c==$/],
      ['|4bf92f35.00f067aa.', /^\|4bf92f35/],
      ['two "words"', UUID],
      [{ trace: 1 }, UUID],
    ]) {
      const route = { onRequest: async (request) => void (request.correlationId = id) }
      t.strictSame((await run(t, ({ correlationId }) => ({ correlationId }), { route })).body, {
        correlationId: id,
      })
      const { body, headers } = await fail(t, null, { route })
      t.match(body.correlationId, sent)
      t.equal(headers['x-correlation-id'], body.correlationId)
    }
    const id = 'Self=1-67891234-12456789abcdef012345678;Root=1-67891233-abcdef012345678912345678'
    const settings = {
      options: { correlationHeader: 'x-amzn-trace-id' },
      request: { headers: { 'x-amzn-trace-id': id } },
    }
    t.equal((await fail(t, null, settings)).body.correlationId, id)
  },
)

t.test("the members of the app's httpErrors that we lack are kept", async (t) => {
  class Errors {
    outOfStock() {
      return createError(409, 'None left.')
    }
  }
  for (const theirs of [Object.freeze({ outOfStock: new Errors().outOfStock }), new Errors()]) {
    const built = await after(t, (app) => app.decorate('httpErrors', theirs))
    t.strictSame(built.warnings(), [])
    built.app.get('/:name', ({ params }) => built.app.httpErrors[params.name]())
    t.strictSame(
      [(await ask(built, '/outOfStock')).status, (await ask(built, '/gone')).status],
      [409, 410],
    )
  }
  const { app } = await after(t, (app) => app.decorate('httpErrors', createError))
  t.strictSame([app.httpErrors(404).status, new app.httpErrors.Gone().status], [404, 410])
  const clashing = await after(t, (app) => app.decorate('httpErrors', { notFound() {}, mine() {} }))
  t.match(clashing.warnings(), { length: 1, 0: /rename any that differ: notFound$/ })
  t.strictSame((await after(t, (app) => app.register(sensible))).warnings(), [])
})

t.test("the app's other decorators are kept, with a warning", async (t) => {
  const built = await after(t, (app) => app.decorate('boundary', 1).decorateRequest('boundary', 2))
  t.match(built.warnings(), [
    /own fastify\.boundary is kept\. Rename/,
    /own request\.boundary is kept/,
  ])
  built.app.get('/', (request) => [built.app.boundary, request.boundary])
  t.strictSame((await ask(built)).body, [1, 2])
})

t.test('a second registration in a child scope has its own options, and no warning', async (t) => {
  const built = await after(t, () => undefined)
  await built.app.register(async (child) => {
    await child.register(errorPlugin, { correlationHeader: 'x-inner', notFound: false })
    child.get('/', (request) => [request.correlationId])
  })
  await built.app.ready()
  t.strictSame(built.warnings(), [])
  t.strictSame((await ask(built, { url: '/', headers: { 'x-inner': 'a' } })).body, ['a'])
})

t.test(
  'a handler that is set before the plugin loads is replaced, and we say what to do',
  async (t) => {
    const { lines, stream } = capture()
    const app = Fastify({ logger: { stream } })
    app.register(errorPlugin)
    app.setErrorHandler(() => 'mine')
    app.register(async (child) => child.get('/', () => httpErrors.gone()))
    t.equal((await app.inject('/')).json().code, 'GONE')
    t.match(
      lines[0],
      { level: 40, msg: /error handler already.*await.*child scope/ },
      since('5.4.0'),
    )
  },
)

t.test('a status that a late hook sets before it throws is a choice', async (t) => {
  for (const hook of ['preSerialization', 'onSend']) {
    for (const status of [403, 412, 503]) {
      const refuse = async (_request, reply) => {
        reply.code(status)
        throw new Error('Refused.')
      }
      const { body, lines } = await run(t, () => ({}), { ...POST, route: { [hook]: refuse } })
      t.strictSame([body.statusCode, body.retryable, lines.length], [status, false, 1], hook)
    }
  }
  const built = await build(t)
  await built.app.register(compress, {
    onUnsupportedEncoding(_encoding, _request, reply) {
      reply.code(406)
      throw new Error('No such encoding.')
    },
  })
  built.app.get('/', () => ({})).get('/gone', () => httpErrors.gone())
  for (const url of ['/', '/gone']) {
    const { body } = await ask(built, { url, headers: { 'accept-encoding': 'rot13' } })
    t.strictSame([body.statusCode, body.message], [406, 'No such encoding.'])
  }
})

t.test('the status of a Response whose body fails was meant for that body', async (t) => {
  const body = new ReadableStream({ pull: (controller) => controller.error(new Error(SECRET)) })
  const { status, wire } = await run(t, () => new Response(body, { status: 404 }))
  t.equal(status, 500)
  t.notMatch(wire, SECRET)
})

t.test('a stream that handlerTimeout aborts is still a 503', since('5.8.0'), async (t) => {
  const route = {
    handlerTimeout: 20,
    onSend: (_request, _reply, _payload, done) => void setImmediate(done),
  }
  const waits = [
    [(signal) => sleep(60_000, 0, { signal }), 1],
    [(signal) => sleep(60_000, 0, { signal }).catch(() => Promise.reject(new Error('Gave up'))), 2],
  ]
  for (const [wait, count] of waits) {
    async function* chunks(signal) {
      yield await wait(signal)
    }
    const { status, lines } = await run(
      t,
      ({ signal }, reply) => reply.send(Readable.from(chunks(signal))),
      { route },
    )
    t.strictSame([status, lines.length], [503, count])
  }
})

t.test("send may be wrapped on the reply's prototype at any time", async (t) => {
  const built = await build(t)
  let calls = 0
  built.app.addHook('onRequest', async (_request, reply) => {
    const prototype = Object.getPrototypeOf(reply)
    const { send } = prototype
    prototype.send = function (...args) {
      calls++
      return send.apply(this, args)
    }
  })
  built.app.get('/', () => ({}))
  t.strictSame([(await ask(built)).status, (await ask(built)).status, calls], [200, 200, 3])
})

t.test('a plugin may decorate send after ours, and then no POST is told to retry', async (t) => {
  const built = await after(t, () => undefined)
  built.app.decorateReply('send', function (payload) {
    return Object.getPrototypeOf(Object.getPrototypeOf(this)).send.call(this, payload)
  })
  built.app.post('/', () => httpErrors.serviceUnavailable())
  built.app.get('/', { onSend: () => Promise.reject(new Error(SECRET)) }, () => httpErrors.gone())
  await built.app.ready()
  t.match(built.warnings(), [/reply\.send is decorated already.*child scope/])
  t.equal((await ask(built)).status, 500)
  t.has((await ask(built, { url: '/', method: 'POST' })).body, {
    statusCode: 503,
    retryable: false,
  })
})

t.test('what the guide says of three more settings is true', async (t) => {
  const { app } = await build(t, {}, { allowErrorHandlerOverride: false })
  t.throws(() => app.decorateReply('notFound', () => 1), { code: 'FST_ERR_DEC_ALREADY_PRESENT' })
  t.throws(() => app.decorateRequest('correlationId', ''), { code: 'FST_ERR_DEC_ALREADY_PRESENT' })
  if (!since('5.4.0').skip)
    t.throws(() => app.setErrorHandler(() => 1), { code: 'FST_ERR_ERROR_HANDLER_ALREADY_SET' })
  const quiet = await fail(t, httpErrors.gone(), { server: { disableRequestLogging: true } })
  t.equal(quiet.lines.length, 1)
})
