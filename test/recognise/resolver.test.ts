import { createSocket } from 'node:dgram'
import { Resolver } from 'node:dns/promises'
import { once } from 'node:events'
import t from 'tap'
import { caught, hints, run } from '../helpers/app.js'

t.test("the resolver's ETIMEOUT is a timeout, also under an auth plugin's 401", async (t) => {
  const silent = createSocket('udp4').bind(0, '127.0.0.1')
  t.teardown(() => silent.close())
  await once(silent, 'listening')
  const resolver = new Resolver({ timeout: 1, tries: 1 })
  resolver.setServers([`127.0.0.1:${silent.address().port}`])
  const error = await caught(() => resolver.resolve4('orders.test'))
  t.equal(error.code, 'ETIMEOUT')
  t.strictSame(await hints(t, error), [504, true, false])
  const { body } = await run(t, (_, reply) => reply.code(401).send(error))
  t.strictSame([body.statusCode, body.code], [504, 'EXTERNAL_TIMEOUT'])
})

t.test('an app that borrows the code for a 4xx of its own keeps its words', async (t) => {
  for (const statusCode of [408, 409]) {
    const own = Object.assign(new Error('Too slow.'), { code: 'ETIMEOUT', statusCode })
    const { body } = await run(t, () => Promise.reject(own))
    t.strictSame([body.statusCode, body.code, body.message], [statusCode, 'ETIMEOUT', 'Too slow.'])
  }
})
