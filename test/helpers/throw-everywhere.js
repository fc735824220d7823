// Throws each hostile value at each of Fastify's steps, and prints what came of it. It has a process
// of its own, since tap would take an uncaught exception for its own failure.
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import Fastify from 'fastify'
import errorPlugin, { cleanErrors, cleanLogs, httpErrors, serverOptions } from '../../dist/index.js'
import { database } from '../../dist/database.js'

const boom = () => {
  throw new Error('A trap')
}
function revoked(target) {
  const { proxy, revoke } = Proxy.revocable(target, {})
  revoke()
  return proxy
}
const withGetter = (target, key) =>
  Object.defineProperty(target, key, { enumerable: true, get: boom })
const TRAPS = ['get', 'has', 'ownKeys', 'getPrototypeOf', 'getOwnPropertyDescriptor']
const KEYS = [
  'message',
  'name',
  'stack',
  'code',
  'statusCode',
  'cause',
  'headers',
  'constructor',
  'then',
  'toJSON',
]

const VALUES = [
  ['a revoked proxy', () => revoked({})],
  ['a revoked function', () => revoked(boom)],
  ['an heir of a revoked proxy', () => Object.create(revoked({}))],
  ['an error with a revoked cause', () => new Error('m', { cause: revoked({}) })],
  ['an error with a revoked field', () => Object.assign(new Error('m'), { field: revoked({}) })],
  ['an error with a symbol as message', () => Object.assign(new Error(), { message: Symbol('m') })],
  ['a frozen error', () => Object.freeze(new Error('m'))],
  ['an object with no prototype', () => Object.create(null)],
  ['a symbol', () => Symbol('m')],
  ['a bigint', () => 1n],
  ['null', () => null],
  ...TRAPS.flatMap((trap) => [
    [`an error whose ${trap} throws`, () => new Proxy(new Error('m'), { [trap]: boom })],
    [`our error whose ${trap} throws`, () => new Proxy(httpErrors.gone(), { [trap]: boom })],
  ]),
  ...KEYS.map((key) => [`an error whose ${key} throws`, () => withGetter(new Error('m'), key)]),
]

const WAYS = {
  throws: (value) => () => {
    throw value()
  },
  rejects: (value) => () => Promise.reject(value()),
}
const HOOKS = [
  'onRequest',
  'preParsing',
  'preValidation',
  'preHandler',
  'preSerialization',
  'onSend',
  'onResponse',
]
const schema = { body: { type: 'object' }, response: { 200: { type: 'object' } } }
async function* failingLater(fail) {
  yield 'half'
  await fail()
}

/** The options of a route that calls `fail` at that step. */
const STEPS = {
  ...Object.fromEntries([...HOOKS, 'handler'].map((name) => [name, (fail) => ({ [name]: fail })])),
  onError: (fail) => ({ onError: fail, handler: boom }),
  errorHandler: (fail) => ({ errorHandler: fail, handler: boom }),
  validator: (fail) => ({ schema, validatorCompiler: () => fail }),
  parser: (fail) => ({ config: { parse: fail } }),
  'after the reply': (fail) => ({ handler: async (_request, reply) => (reply.send({}), fail()) }),
  stream: (fail) => ({ handler: () => Readable.from(failingLater(fail)) }),
}

const [setUp, logging] = process.argv.slice(2)
const logger = logging === 'logged' && { stream: { write: () => undefined } }
const logs = Fastify.LogController && { logController: cleanLogs(new Fastify.LogController()) }
const production = { ...serverOptions, ...logs, logger: logger && cleanErrors(logger) }
const app = Fastify({ logger, ...(setUp === 'production' && production) })
if (setUp === 'plugin') await app.register(errorPlugin)
if (setUp === 'production')
  await app.register(errorPlugin, { ownErrors: [], translators: [database] })
app.addContentTypeParser('text/x', async (request) => request.routeOptions.config.parse?.() ?? {})

const names = []
for (const [step, optionsOf] of Object.entries(STEPS)) {
  for (const [way, failing] of Object.entries(WAYS)) {
    for (const [kind, value] of VALUES) {
      app.post(`/${names.length}`, { handler: async () => ({}), ...optionsOf(failing(value)) })
      names.push(`${step} ${way} ${kind}`)
    }
  }
}

let onEnd
for (const event of ['uncaughtException', 'unhandledRejection']) process.on(event, () => onEnd())
const origin = await app.listen({ host: '127.0.0.1', port: 0 })
const outcomes = {}
for (const [at, name] of names.entries()) {
  const ended = new Promise((resolve) => (onEnd = () => resolve((outcomes[name] = 'ended'))))
  const answered = fetch(`${origin}/${at}`, {
    method: 'POST',
    headers: { 'content-type': 'text/x' },
    body: 'x',
  }).then(
    (response) =>
      response.text().then(
        () => response.status,
        () => response.status,
      ),
    () => 0,
  )
  const outcome = await Promise.race([answered, ended, sleep(3000, 'hung')])
  await new Promise(process.nextTick)
  outcomes[name] ??= outcome
}
process.stdout.write(JSON.stringify(outcomes), () => process.exit())
