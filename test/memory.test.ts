import { once } from 'node:events'
import { Agent, request as httpRequest } from 'node:http'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import Fastify from 'fastify'
import t from 'tap'
import errorPlugin, { cleanErrors, serverOptions } from '../index.js'
import { database } from '../lib/database/index.js'
import { LOOPBACK } from './helpers/app.js'

setFlagsFromString('--expose-gc')
const collect = runInNewContext('gc')

const MB = 2 ** 20
// If one place kept its text, a round would keep over 6 MB.
const [ROUNDS, REQUESTS, FILLER] = [4, 50, 'x'.repeat(MB / 8)]
const ALLOWED = 3 * MB

let count = 0
/** V8 copies a part of a string that is shorter than 13 characters, and points into it otherwise. */
const newName = () => `never_seen_${String(++count).padStart(6, '0')}`
const pair = (name) => `${name}=1 ${FILLER}`

/** What the route throws, from the request's `text`, and from the name that was cut from its start. */
const ERRORS = {
  message: (text) => new Error(`Unknown product ${text}`),
  name: (_, name) => Object.assign(new Error('Failed'), { name }),
  'long name': (name) => Object.assign(new Error('Failed'), { name }),
  code: (_, code) => Object.assign(new Error('Failed'), { code, statusCode: 409 }),
  key: (text, name) => Object.assign(new Error('Failed'), { [name]: text, [`${name}Id`]: text }),
  context: (text, name) =>
    Object.assign(new Error('Failed'), { context: { text, map: new Map([[name, text]]) } }),
  stack: (text) => Object.assign(new Error('Failed'), { stack: `Error: No\n    at ${text}` }),
  cause: (text, name) => new Error('Failed', { cause: Object.assign(new Error(text), { name }) }),
  'thrown text': (text) => text,
}

const inHeader = (header, make) => [header, (name) => ({ headers: { [header]: make(name) } })]
const PLACES = [
  ...Object.keys(ERRORS).map((kind) => [kind, (name) => ({ body: { kind, text: pair(name) } })]),
  ["a body's key", (name) => ({ body: { [name]: FILLER, [`${name}_token`]: FILLER } })],
  ["a header's name", (name) => ({ headers: { [name]: FILLER } })],
  ['the path', (name) => ({ path: `/${name}=1/${FILLER}` })],
  ['a parameter', (name) => ({ path: `/orders/${name}=1+${FILLER}` })],
  ['a bad URL', (name) => ({ path: `/${name}=1/${FILLER}%zz` })],
  ['the query', (name) => ({ path: `/?${name}=1&token=${name}${FILLER}` })],
  inHeader('cookie', (name) => `${name}=${FILLER}`),
  inHeader('authorization', (name) => `Basic ${btoa(`${name}:${name}${FILLER}`)}`),
  inHeader(
    'traceparent',
    () => `00-${String(count).padStart(32, 'a')}-${'b'.repeat(16)}-01-${FILLER}`,
  ),
  inHeader('content-type', (name) => `application/json; ${name}=${FILLER}`),
  inHeader('accept', (name) => `text/${name},text/html;${FILLER}`),
  ...['accept-language', 'accept-version', 'host', 'x-correlation-id', 'x-request-id'].map(
    (header) => inHeader(header, pair),
  ),
]

/** An app whose route fails in three ways: in its own line, through the boundary, and by throwing. */
async function start(t, isOurs) {
  const seen = { lines: 0 }
  const logger = { level: 'info', stream: { write: () => seen.lines++ } }
  const app = Fastify({
    ...(isOurs && serverOptions),
    logger: isOurs ? cleanErrors(logger) : logger,
    http: { maxHeaderSize: MB },
    routerOptions: { maxParamLength: MB },
    forceCloseConnections: true,
  })
  t.teardown(() => app.close())
  if (isOurs) {
    await app.register(errorPlugin, {
      translators: [database],
      methodNotAllowed: true,
      html: () => '<p>Failed',
      localize: () => undefined,
      onReport: (_error, { safeError }) => safeError,
    })
  }
  const handler = async (request) => {
    const { kind = 'message', text = request.url } = request.body
    const make = () => ERRORS[kind](text, text.slice(0, text.indexOf('=')))
    request.log.error({ err: make() })
    if (isOurs) request.boundary.report(make())
    else request.log.error({ err: make() })
    throw make()
  }
  app.post('/', handler).post('/orders/:id', handler)
  await app.listen(LOOPBACK)
  const agent = new Agent({ keepAlive: true })
  const target = { agent, method: 'POST', ...app.server.address(), host: LOOPBACK.host }

  async function send({ path = '/', headers, body = {} }) {
    const sent = { 'content-type': 'application/json', ...headers }
    const call = httpRequest({ ...target, path, headers: sent, servername: '', maxHeaderSize: MB })
    const [response] = await once(call.end(JSON.stringify(body)), 'response')
    await once(response.resume(), 'end')
    return response.statusCode
  }
  return { send, seen }
}

function heapAfterCollection() {
  collect()
  return process.memoryUsage().heapUsed
}

/** The most that the heap had grown after any round, since a cache that is full may empty itself. */
async function growthOf({ send }, make) {
  const statuses = new Set([await send(make(newName()))])
  const before = heapAfterCollection()
  let growth = 0
  for (let round = 0; round < ROUNDS; round++) {
    for (let sent = 0; sent < REQUESTS; sent++) statuses.add(await send(make(newName())))
    growth = Math.max(growth, heapAfterCollection() - before)
  }
  return { growth, statuses: [...statuses] }
}

t.test('no text of a request or an error stays in the heap', async (t) => {
  const [plain, ours] = [await start(t, false), await start(t, true)]
  for (const [place, make] of PLACES) {
    ours.seen.lines = 0
    const [was, is] = [await growthOf(plain, make), await growthOf(ours, make)]
    const megabytes = [is, was].map(({ growth }) => (growth / MB).toFixed(1))
    t.ok(is.growth < was.growth + ALLOWED, `${place}: ${megabytes.join(' MB, against ')} MB`)
    t.ok(is.statuses.every((status) => status >= 400) && ours.seen.lines > ROUNDS * REQUESTS)
  }
})
