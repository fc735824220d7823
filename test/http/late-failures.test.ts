import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import t from 'tap'
import { build, buildPlain, LOOPBACK, until } from '../helpers/app.js'
import { askHttp2 } from '../helpers/sockets.js'

// More than a socket's buffer holds.
const LARGE = 'x'.repeat(8 * 1024 * 1024)
// Both sends wait for the same timer, so the second comes before the response has closed.
const onSend = async (request) => void (await (request.pause ??= sleep(5)))

/** The length of the body, or `undefined` if the client could tell that it was broken off. */
const PROTOCOLS = {
  'HTTP/1.1': (origin) =>
    fetch(origin)
      .then((response) => response.text())
      .then(({ length }) => length)
      .catch(() => undefined),
  'HTTP/2': async (origin) => {
    const { text, error } = await askHttp2(origin, '/')
    return error ? undefined : text.length
  },
}

/** What the client gets from plain Fastify and from us, and our lines that have a code. */
async function beside(t, protocol, route) {
  const server = { http2: protocol === 'HTTP/2' }
  const apps = [buildPlain(t, server), await build(t, {}, server)]
  const lengths = []
  for (const { app } of apps) {
    app.get('/', route)
    lengths.push(await PROTOCOLS[protocol](await app.listen(LOOPBACK)))
  }
  const failures = () => apps[1].lines.filter(({ code }) => code)
  await until(() => failures().length > 0)
  return [...lengths, failures()]
}

for (const protocol of Object.keys(PROTOCOLS)) {
  t.test(`${protocol}: a handler that forgets to return its reply delivers it all`, async (t) => {
    for (const body of [LARGE, 'small']) {
      const handler = async (_request, reply) => void reply.send(body)
      const [plain, ours, lines] = await beside(t, protocol, { onSend, handler })
      t.equal(ours, body.length)
      // Over HTTP/2, plain Fastify breaks off a large one itself.
      if (protocol === 'HTTP/1.1' || body !== LARGE) t.equal(plain, body.length)
      t.match(lines, { length: 1, 0: { level: 50, notes: [/complete, so this was not sent/] } })
    }
  })

  t.test(`${protocol}: nor is an error response broken off by a second send`, async (t) => {
    const handler = async (_request, reply) => void reply.send(new Error('First'))
    const [, ours, lines] = await beside(t, protocol, { onSend, handler })
    t.ok(ours > 0)
    t.equal(lines[0].msg, 'First')
  })

  t.test(`${protocol}: a response that is not finished is broken off`, async (t) => {
    async function* endless() {
      yield LARGE
      await new Promise(() => undefined)
    }
    const late = async (reply) => {
      await until(() => reply.raw.headersSent)
      throw new Error('Late')
    }
    const sized = (reply) => (reply.raw.setHeader('content-length', LARGE.length + 1), reply)
    const handlers = [
      (_request, reply) => (sized(reply).raw.write(LARGE), late(reply)),
      async (_request, reply) => (sized(reply).raw.write(LARGE), { more: true }),
      (_request, reply) => (sized(reply).send(Readable.from(endless())), late(reply)),
      (_request, reply) => (Readable.from(endless()).pipe(sized(reply).raw), late(reply)),
    ]
    for (const handler of handlers) {
      const [plain, ours, lines] = await beside(t, protocol, { handler })
      t.strictSame([plain, ours], [undefined, undefined])
      t.match(lines, { length: 1, 0: { level: 50, notes: [/aborted/] } })
    }
  })
}
