import Fastify from 'fastify'
import { pino } from 'pino'
import errorPlugin from '../../index.js'

/** Planted in private places, and then looked for. */
export const SECRET = 'S3CR3T-marker'
/** What can be thrown, and reads as "no error" to a callback. */
export const EMPTY_VALUES = [undefined, null, false, 0, '']
/** The hooks that a request passes on its way to a response. */
export const HOOKS = [
  'onRequest',
  'preParsing',
  'preValidation',
  'preHandler',
  'preSerialization',
  'onSend',
]
export const LOOPBACK = { host: '127.0.0.1', port: 0 }
export const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/

/** For the integration tests, whose own folder has another copy of Fastify. */
export const { LogController } = Fastify

const FASTIFY_LINES = /^(incoming request|request completed|Server listening)/

/** A pino destination that keeps every line but Fastify's routine ones. */
export function capture() {
  const lines = []
  const stream = {
    write(text) {
      const line = JSON.parse(text)
      if (!FASTIFY_LINES.test(line.msg)) lines.push(line)
    },
  }
  return { lines, stream, logger: pino({ level: 'trace' }, stream) }
}

export async function build(t, options = {}, server = {}) {
  const { lines, stream } = capture()
  const logger = { level: 'debug', stream, ...server.logger }
  const app = Fastify({ forceCloseConnections: true, ...server, logger })
  t.teardown(() => app.close())
  await app.register(errorPlugin, options)
  return { app, lines }
}

/** The same app without this plugin, to compare with. */
export function buildPlain(t, server = {}) {
  const { lines, stream } = capture()
  const app = Fastify({
    forceCloseConnections: true,
    ...server,
    logger: { level: 'debug', stream },
  })
  t.teardown(() => app.close())
  return { app, lines }
}

export async function ask({ app, lines }, request = '/') {
  lines.length = 0
  const response = await app.inject(request)
  const { statusCode: status, headers, payload } = response
  return {
    status,
    headers,
    body: payload ? JSON.parse(payload) : undefined,
    wire: JSON.stringify(headers) + payload,
    lines: [...lines],
    line: lines[0],
    log: JSON.stringify(lines),
  }
}

/** Runs `handler` as the only route of a new app, and returns what came of one request. */
export async function run(t, handler, { options, server, route, request } = {}) {
  const built = await build(t, options, server)
  const method = request?.method ?? 'GET'
  built.app.route({ ...route, method, url: '/', handler: async (...args) => handler(...args) })
  return ask(built, { url: '/', ...request })
}

export function fail(t, thrown, settings) {
  const handler = () => {
    throw thrown
  }
  return run(t, handler, settings)
}

export const POST = { request: { method: 'POST' } }

export async function caught(work) {
  try {
    await work()
  } catch (error) {
    return error
  }
  throw new Error('Expected a failure')
}

/** A handler that fails after its reply has begun. */
export async function begun(_request, reply) {
  reply.raw.write('half')
  throw new Error('Late')
}

/** The error of a download that is broken off. */
export const download = (url) => caught(async () => (await fetch(url)).text())

export function revoked() {
  const { proxy, revoke } = Proxy.revocable({}, {})
  revoke()
  return proxy
}

export function withThrowing(target, ...keys) {
  for (const key of keys) {
    Object.defineProperty(target, key, {
      enumerable: true,
      get() {
        throw new Error(`no ${key}`)
      },
    })
  }
  return target
}

export async function until(isTrue) {
  for (let tries = 0; tries < 1000; tries++) {
    if (await isTrue()) return
    await new Promise((resolve) => setTimeout(resolve, 10))
  }
  throw new Error('The condition never came true')
}

/** Options for a test of something that Fastify itself gained in `version`. */
export function since(version) {
  const isOlder = Fastify().version.localeCompare(version, 'en', { numeric: true }) < 0
  return { skip: isOlder && `needs Fastify ${version}` }
}

/** The status, and whether a GET and a POST are told to retry. */
export async function hints(t, thrown, options = {}) {
  const get = await fail(t, thrown, { options })
  const post = await fail(t, thrown, { options, ...POST })
  return [get.status, get.body.retryable, post.body.retryable]
}

/** Asserts that a failure has one line, which matches each of `wanted` and has no planted marker. */
export function logs(t, { lines, log }, ...wanted) {
  t.equal(lines.length, 1)
  for (const pattern of wanted) t.match(lines[0], pattern)
  t.notMatch(log, 'S3CR3T')
}

/** What a line says of the error, less the stacks, whose paths could match by chance. */
export const said = (line) =>
  JSON.stringify(line, (key, value) => (key === 'stack' ? undefined : value))
