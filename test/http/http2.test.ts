import { constants } from 'node:http2'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import t from 'tap'
import { cleanLogs } from '../../index.js'
import { build, LogController, LOOPBACK } from '../helpers/app.js'
import { askHttp2 } from '../helpers/sockets.js'

t.test("a body that is not JSON is no fault of the app's", async (t) => {
  const { app, lines } = await build(t, {}, { http2: true })
  app.post('/', () => 'ok')
  const { headers } = await askHttp2(await app.listen(LOOPBACK), '/', 'POST', '{')
  t.strictSame([headers[':status'], lines[0].level, lines[0].notes], [400, 30, undefined])
})

const options = { skip: !LogController && 'this Fastify has no LogController' }

t.test('with cleanLogs, a stream that fails after one row is reset', options, async (t) => {
  const logController = cleanLogs(new LogController())
  const { app, lines } = await build(t, {}, { http2: true, logController })
  async function* rows() {
    yield 'one\n'
    await sleep(20)
    throw new Error('No more')
  }
  app.get('/', () => Readable.from(rows()))
  const { text, rstCode } = await askHttp2(await app.listen(LOOPBACK), '/')
  t.strictSame([text, rstCode, lines.length], ['one\n', constants.NGHTTP2_INTERNAL_ERROR, 1])
})
