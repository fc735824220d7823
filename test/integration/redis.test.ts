import { mkdir } from 'node:fs/promises'
import { join } from 'node:path'
import t from 'tap'
import { until } from '../helpers/app.js'
import { closedPort } from '../helpers/sockets.js'
import { needs, startRedis } from './helpers/servers.js'
import { BUSY, check, DATA, DOWN, TIMEOUT, WRONG } from './helpers/stores.js'
import { loadOther } from './other-majors/index.js'

needs(t, 'redis-server')

for (const [major, load] of Object.entries({ 5: loadOther, 6: (name) => import(name) }))
  t.test(`ioredis and node-redis ${major}`, async (t) =>
    testClients(t, await load('ioredis'), await load('redis')),
  )

async function testClients(t, { Redis }, { createClient }) {
  const server = await startRedis(t)
  const replica = await startRedis(t, '--replicaof', server.host, String(server.port))
  const locked = await startRedis(t, '--requirepass', 'other')
  const full = await startRedis(t, '--maxclients', '1')
  const down = { ...server, port: await closedPort() }
  const ignore = () => undefined

  function ioredis(t, options) {
    const client = new Redis({ enableReadyCheck: false, ...options }).on('error', ignore)
    t.teardown(() => client.disconnect())
    return client
  }

  async function nodeRedis(t, socket, more = {}) {
    const client = createClient({ socket: { reconnectStrategy: false, ...socket }, ...more }).on(
      'error',
      ignore,
    )
    t.teardown(() => client.isOpen && client.destroy())
    return client.connect()
  }

  const admin = ioredis(t, server)
  await admin.set(DATA, DATA)

  const CLIENTS = {
    ioredis: (t, at, command) => ioredis(t, { ...at, retryStrategy: null }).call(...command),
    'node-redis': async (t, at, command) => (await nodeRedis(t, at)).sendCommand(command),
  }

  const CASES = [
    [server, ['lpush', DATA, DATA], WRONG, /WRONGTYPE Operation against a key/],
    [server, ['nope', DATA], WRONG, /unknown command/],
    [server, ['eval', 'error(ARGV[1])', '0', DATA], WRONG, /script/],
    [server, ['eval', "return redis.error_reply('ERR ' .. ARGV[1])", '0', DATA], WRONG, /ERR/],
    [
      server,
      ['eval', "return { err = 'refused ' .. ARGV[1] }", '0', DATA],
      [500, 'INTERNAL_SERVER_ERROR', true],
      /ReplyError|SimpleError/,
    ],
    [replica, ['set', DATA, DATA], BUSY, /READONLY You can't write/],
    [locked, ['get', DATA], WRONG, /NOAUTH/],
  ]

  for (const [name, call] of Object.entries(CLIENTS)) {
    await t.test(name, async (t) => {
      for (const [at, command, answer, names] of CASES)
        await check(t, () => call(t, at, command), answer, names)
    })
  }

  await t.test('a transaction fails as its command would have', async (t) => {
    await check(t, () => ioredis(t, replica).multi().set(DATA, DATA).exec(), BUSY, /READONLY/)
    await check(t, () => admin.multi().call('nope', DATA).exec(), WRONG, /unknown command/)
  })

  await t.test('a snapshot that cannot be written is logged as far as the disk', async (t) => {
    // Nobody can rename a file onto a folder, whoever runs the server.
    const at = await startRedis(t, '--save', '9999 1')
    const client = ioredis(t, at)
    const [, folder] = await client.config('GET', 'dir')
    await mkdir(join(folder, 'dump.rdb'))
    await client.bgsave()
    await until(async () =>
      (await client.info('persistence')).includes('rdb_last_bgsave_status:err'),
    )
    for (const call of Object.values(CLIENTS))
      await check(
        t,
        () => call(t, at, ['set', DATA, DATA]),
        BUSY,
        /RDB snapshots, .* persist \w+ disk/,
      )
  })

  await t.test('down, killed, full and slow', async (t) => {
    const get = (options) => () => ioredis(t, options).get(DATA)
    await check(t, get({ ...down, maxRetriesPerRequest: 0 }), DOWN, /max retries/)
    await check(t, get({ ...down, enableOfflineQueue: false }), DOWN, /Stream isn't writeable/)
    await check(t, get({ ...down, retryStrategy: null }), DOWN, /Connection is closed/)
    await check(
      t,
      () => ioredis(t, { ...server, commandTimeout: 200 }).blpop('empty', 9),
      TIMEOUT,
      /timed out/,
    )
    await ioredis(t, full).ping()
    await check(t, () => nodeRedis(t, full), DOWN, /max number of clients|Socket closed/)
    const client = await nodeRedis(t, server)
    const id = await client.clientId()
    const kill = async () => {
      await until(async () => /cmd=blpop/.test(await admin.call('client', 'list', 'id', id)))
      await admin.call('client', 'kill', 'id', id)
    }
    const killed = () => Promise.all([client.blPop('empty', 9), kill()])
    await check(t, killed, DOWN, /Socket closed unexpectedly/)
    await check(t, () => client.get(DATA), DOWN, /client is closed/)
  })
}
