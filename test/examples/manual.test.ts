import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import axios from 'axios'
import { transformSync } from 'esbuild'
import t from 'tap'
import { addPrices } from '../../examples/recipes/event-stream.js'
import { OrderError } from '../../examples/recipes/order-error.js'
import { httpErrors } from '../../index.js'
import {
  ask,
  build,
  capture,
  caught,
  fail,
  LogController,
  logs,
  run,
  SECRET,
  until,
} from '../helpers/app.js'
import { cleaning, loggerWith } from '../helpers/logger.js'
import { listen, upstream } from '../helpers/sockets.js'

const page = (name) => readFileSync(`docs/${name}.md`, 'utf8')
const jsonIn = (name) =>
  Array.from(page(name).matchAll(/^```json\n([^]*?)^```/gm), ([, json]) => JSON.parse(json))
const headers = { 'x-correlation-id': '0b7c5a1e' }
const failing = `${await upstream(t)}/503`
const callUpstream = () => axios.get(failing, { headers: { authorization: `Bearer ${SECRET}` } })

t.test(
  "the README's set-up for production",
  { skip: !LogController && 'needs LogController' },
  async (t) => {
    const { buildApp, DomainError } = await import('../../examples/recipes/production.js')
    const { lines, stream } = capture()
    const app = await buildApp({ stream })
    class SdkError extends Error {}
    app.get('/own/:id', () =>
      Object.assign(new DomainError('Mine.'), { statusCode: 409, details: 1 }),
    )
    app.get('/sdk', () => Object.assign(new SdkError('Theirs.'), { status: 401 }))
    app.get('/database', () => new Error('Connection terminated unexpectedly'))
    app.get('/late', async (_request, reply) => (await reply.send({}), callUpstream()))
    app.get('/caught', ({ log }) => callUpstream().catch((err) => (log.error({ err }), {})))
    const body = async (url) => (await ask({ app, lines }, url)).body
    t.has(await body('/own/1'), { statusCode: 409, message: 'Mine.', details: 1 })
    t.has(await body('/sdk'), { statusCode: 502, message: 'Bad Gateway' })
    t.equal((await body('/database')).code, 'DATABASE_CONNECTION_FAILED')
    t.has(await body('/own/%zz'), { statusCode: 400, retryable: false })
    const written = []
    const talkative = await buildApp({ stream: { write: (line) => written.push(line) } })
    await talkative.inject(`/f?access_token=${SECRET}`)
    t.strictSame(JSON.parse(written[0]).req.url, '/f?[Redacted]')
    t.notMatch(written.join(), SECRET)
    logs(t, await ask({ app, lines }, '/caught'), { err: { upstream: { status: 503 } } })
    await body('/late')
    await until(() => lines.length > 0)
    logs(t, { lines, log: JSON.stringify(lines) }, { route: '/late', code: 'SERVICE_UNAVAILABLE' })
  },
)

t.test('the log page opens with a real line', async (t) => {
  const built = await build(t)
  built.app.post('/orders/:id/pay', () => new OrderError('Cannot charge the order'))
  const { line } = await ask(built, { method: 'POST', url: '/orders/7/pay', headers })
  for (const key of ['level', 'time', 'pid', 'hostname', 'reqId']) Reflect.deleteProperty(line, key)
  line.err.stack = line.err.stack.split('\n')[0]
  t.strictSame(line, jsonIn('logging')[0])
})

t.test('so is its line for an error that the app logs itself', async (t) => {
  const server = createServer((_request, response) => response.writeHead(401).end())
  const proxy = { protocol: 'http', host: '127.0.0.1', port: await listen(t, server) }
  const headers = { Authorization: 'Bearer sk_live_123' }
  const err = await caught(() => axios.get('http://crm.example/contacts', { proxy, headers }))
  t.match(loggerWith().textOf({ err }), '"Authorization":"Bearer sk_live_123"')
  const line = cleaning().lineOf({ err }, 'Cannot sync')
  line.err.stack = line.err.stack.split('\n')[0]
  t.strictSame(line, { level: 50, ...jsonIn('logging')[1] })
})

t.test('its table of blanked text is true', async (t) => {
  const table = /### What is blanked already\n\n([^]*?)\n\n/.exec(page('logging'))[1]
  const rows = [...table.matchAll(/^\| `(.*?)` +\| `(.*?)` +\|$/gm)]
  t.ok(rows.length > 5)
  for (const [, text, logged] of rows) t.equal((await fail(t, new Error(text))).line.msg, logged)
})

t.test('its event stream ends with what the caller may see', async (t) => {
  const { app, lines } = await build(t)
  addPrices(app, async function* () {
    yield 5
    yield await callUpstream()
  })
  const { payload } = await app.inject('/prices')
  t.match(payload, /^data: 5\n\nevent: failure\ndata: \{"statusCode":503,.*\}\n\n$/)
  logs(t, { lines, log: JSON.stringify(lines) + payload }, { route: '/prices' })
})

t.test('the body and the issue that the responses page shows are real', async (t) => {
  const [body, issue] = jsonIn('responses')
  const taken = httpErrors.conflict('That seat is taken.', { details: { seat: '4A' } })
  t.strictSame((await fail(t, taken, { request: { headers } })).body, body)
  const properties = { password: { type: 'string', minLength: 8 } }
  const route = { schema: { body: { type: 'object', properties } } }
  const request = { method: 'POST', payload: { password: 'a' } }
  t.strictSame((await run(t, () => ({}), { route, request })).body.details.issues, [issue])
})

t.test("the testing page's test passes", async (t) => {
  const { code } = transformSync(readFileSync('examples/recipes/orders-check.ts', 'utf8'), {
    loader: 'ts',
  })
  const args = ['--test-reporter=tap', '--input-type=module', '-e', code]
  const { status, stdout } = spawnSync(process.execPath, args, { env: {}, encoding: 'utf8' })
  t.strictSame([status, /^# pass 1$/m.test(stdout)], [0, true])
})
