import { once } from 'node:events'
import websocket from '@fastify/websocket'
import { initTRPC, TRPCError } from '@trpc/server'
import { fastifyTRPCPlugin } from '@trpc/server/adapters/fastify'
import { spawnSync } from 'node:child_process'
import { transformSync } from 'esbuild'
import { readFileSync } from 'node:fs'
import t from 'tap'
import WebSocket from 'ws'
import { z } from 'zod'
import { httpErrors } from '../../index.js'
import { ask, build, buildPlain, EMPTY_VALUES, LOOPBACK, SECRET } from '../helpers/app.js'
import { errors } from '../helpers/catalog.js'
import { closedPort } from '../helpers/sockets.js'
import { contextFor, trpc } from './recipes/trpc.js'

const nowhere = `http://127.0.0.1:${await closedPort()}`

async function serve(built, { router, procedure }, useWSS = false) {
  const throws = (error) => procedure.query(() => Promise.reject(error))
  const routes = router({
    busy: throws(errors.ledgerBusy(SECRET)),
    missing: throws(httpErrors.notFound('No such order.')),
    invalid: throws(httpErrors.badRequest()),
    teapot: throws(httpErrors.imateapot()),
    bug: procedure.query(() => null[SECRET]),
    outage: procedure.query(() => fetch(nowhere)),
    gateway: throws(new TRPCError({ code: 'BAD_GATEWAY', cause: new Error(SECRET) })),
    output: procedure.output(z.number()).query(() => SECRET),
    forbidden: throws(new TRPCError({ code: 'FORBIDDEN', message: 'Not yours.' })),
    closed: throws(new TRPCError({ code: 'SERVICE_UNAVAILABLE', message: 'Back at noon.' })),
    sorry: throws(
      new TRPCError({ code: 'INTERNAL_SERVER_ERROR', message: 'Sorry.', cause: new Error(SECRET) }),
    ),
    input: procedure.input(z.number()).query(() => 1),
    wordless: throws(
      new TRPCError({ code: 'SERVICE_UNAVAILABLE', message: 'Back soon.', cause: new Error() }),
    ),
    quoting: throws(new Error(`No bot ${SECRET}`)),
    implied: throws(new TRPCError({ code: 'INTERNAL_SERVER_ERROR', cause: httpErrors.gone() })),
    empty: procedure.input(z.number()).query(({ input }) => Promise.reject(EMPTY_VALUES[input])),
    guarded: procedure
      .input(z.number())
      .use(({ input }) => Promise.reject(EMPTY_VALUES[input]))
      .query(() => 'let in'),
  })
  const trpcOptions = { router: routes, createContext: contextFor(built.app) }
  if (useWSS) await built.app.register(websocket)
  await built.app.register(fastifyTRPCPlugin, { prefix: useWSS ? '/ws' : '', useWSS, trpcOptions })
  return built
}

const alone = await serve(buildPlain(t), initTRPC.create({ isDev: false }))
const ours = await serve(await build(t), trpc)

t.test('an error thrown on purpose and a bad request are as in tRPC alone', async (t) => {
  for (const [url, status] of Object.entries({
    forbidden: 403,
    closed: 503,
    sorry: 500,
    wordless: 503,
    output: 500,
    input: 400,
    nope: 404,
  })) {
    const [was, is] = [await ask(alone, `/${url}`), await ask(ours, `/${url}`)]
    delete is.body.error.data.error
    t.strictSame([is.status, is.body], [was.status, was.body])
    t.strictSame([is.status, is.lines.length], [status, status < 500 ? 0 : 1])
  }
})

t.test("any other is masked and logged once, and has tRPC's code for its status", async (t) => {
  const cases = [
    ['/busy', 503, 'SERVICE_UNAVAILABLE', 'Try again shortly.', /LEDGER_BUSY/],
    ['/missing', 404, 'NOT_FOUND', 'No such order.', /No such order/],
    ['/invalid', 400, 'BAD_REQUEST', 'Bad Request', /Bad Request/],
    ['/teapot', 418, 'BAD_REQUEST', "I'm a Teapot", /Teapot/],
    ['/bug', 500, 'INTERNAL_SERVER_ERROR', 'Internal Server Error', /Cannot read/],
    ['/outage', 502, 'BAD_GATEWAY', 'Bad Gateway', /ECONNREFUSED/],
    ['/implied', 410, 'BAD_REQUEST', 'Gone', /Gone/],
    ['/gateway', 502, 'BAD_GATEWAY', 'Bad Gateway', /S3CR3T/],
    ['/output', 500, 'INTERNAL_SERVER_ERROR', 'Output validation failed', /Output validation/],
  ]
  for (const [url, ...expected] of cases) {
    const { status, body, wire, lines, log } = await ask(ours, url)
    t.match(log, expected.pop())
    t.strictSame([status, body.error.data.code, body.error.message], expected)
    t.strictSame([lines.length, (await ask(alone, url)).lines.length], [1, 0])
    t.notMatch(wire, /S3CR3T|stack/)
  }
  t.equal((await ask(ours, '/busy')).body.error.data.error.retryAfter, 5)
})

t.test('a failure of createContext is masked, and logged by the fallback', async (t) => {
  const recipe = readFileSync(`${import.meta.dirname}/recipes/trpc.ts`, 'utf8')
  const source = `${recipe}
    const { default: Fastify } = await import('fastify')
    const { fastifyTRPCPlugin } = await import('@trpc/server/adapters/fastify')
    const router = trpc.router({ one: trpc.procedure.query(() => 1) })
    const trpcOptions = { router, createContext: () => Promise.reject(new Error('${SECRET}')) }
    console.error((await Fastify().register(fastifyTRPCPlugin, { trpcOptions }).inject('/one')).payload)`
  const args = ['--input-type=module', '-e', transformSync(source, { loader: 'ts' }).code]
  const settings = { env: {}, cwd: import.meta.dirname, encoding: 'utf8' }
  const { stdout, stderr } = spawnSync(process.execPath, args, settings)
  t.strictSame(
    [JSON.parse(stdout).msg, JSON.parse(stderr).error.message],
    [SECRET, 'Internal Server Error'],
  )
})

t.test('an empty value from a middleware or a procedure is a 500, as in tRPC alone', async (t) => {
  for (const name of ['guarded', 'empty']) {
    for (const input of EMPTY_VALUES.keys()) {
      const url = `/${name}?input=${input}`
      const [was, is] = [await ask(alone, url), await ask(ours, url)]
      t.strictSame([was.status, is.status, is.lines.length], [500, 500, 1], url)
    }
  }
})

t.test("over a WebSocket, a failure has the app's options and logger", async (t) => {
  const errorOf = async ({ app }) => {
    const socket = new WebSocket(`${await app.listen(LOOPBACK)}/ws`)
    await once(socket, 'open')
    socket.send(JSON.stringify({ id: 1, method: 'query', params: { path: 'quoting' } }))
    const [text] = await once(socket, 'message')
    socket.terminate()
    return JSON.parse(text).error.message
  }
  const built = await serve(await build(t, { secrets: [SECRET] }), trpc, true)
  t.equal(await errorOf(await serve(buildPlain(t), initTRPC.create(), true)), `No bot ${SECRET}`)
  t.equal(await errorOf(built), 'Internal Server Error')
  t.strictSame(
    built.lines.map(({ msg }) => msg),
    ['No bot [Redacted]'],
  )
})
