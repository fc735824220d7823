import { mkdir } from 'node:fs/promises'
import { join } from 'node:path'
import { DelayedError, Queue, UnrecoverableError, Worker } from 'bullmq'
import { Redis } from 'ioredis'
import { createClient } from 'redis'
import t from 'tap'
import { createBoundary, httpErrors } from '../../index.js'
import { capture, SECRET, until } from '../helpers/app.js'
import { closedPort } from '../helpers/sockets.js'
import { needs, startRedis } from './helpers/servers.js'
import { BUSY, check, DATA, DOWN, TIMEOUT, WRONG } from './helpers/stores.js'
import { guarded } from './recipes/bullmq.js'

needs(t, 'redis-server')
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
  t.test(name, async (t) => {
    for (const [at, command, answer, names] of CASES)
      await check(t, () => call(t, at, command), answer, names)
  })
}

t.test('a transaction fails as its command would have', async (t) => {
  await check(t, () => ioredis(t, replica).multi().set(DATA, DATA).exec(), BUSY, /READONLY/)
  await check(t, () => admin.multi().call('nope', DATA).exec(), WRONG, /unknown command/)
})

t.test('a snapshot that cannot be written is logged as far as the disk', async (t) => {
  // Nobody can rename a file onto a folder, whoever runs the server.
  const at = await startRedis(t, '--save', '9999 1')
  const client = ioredis(t, at)
  const [, folder] = await client.config('GET', 'dir')
  await mkdir(join(folder, 'dump.rdb'))
  await client.bgsave()
  await until(async () => (await client.info('persistence')).includes('rdb_last_bgsave_status:err'))
  for (const call of Object.values(CLIENTS))
    await check(
      t,
      () => call(t, at, ['set', DATA, DATA]),
      BUSY,
      /RDB snapshots, .* persist \w+ disk/,
    )
})

t.test('down, killed, full and slow', async (t) => {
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

t.test(
  "BullMQ: the recipe retries what is worth it, and lets BullMQ's signals through",
  async (t) => {
    const { lines, logger } = capture()
    const connection = { host: server.host, port: server.port }
    const queue = new Queue('jobs', { connection, defaultJobOptions: { attempts: 3 } })
    const runs = {}
    const WORK = {
      fine: () => 'done',
      busy: () => Promise.reject(httpErrors.serviceUnavailable()),
      bug: () => null[SECRET],
      halfDone: () => Promise.reject(httpErrors.externalTimeout()),
      unrecoverable: () => Promise.reject(new UnrecoverableError('No.')),
      async delayed(job, token) {
        if (runs.delayed > 1) return 'done'
        await job.moveToDelayed(Date.now() + 10, token)
        throw new DelayedError()
      },
      async limited() {
        if (runs.limited > 1) return 'done'
        await queue.rateLimit(10)
        throw Worker.RateLimitError()
      },
    }
    const work = (job, token) => (
      (runs[job.name] = (runs[job.name] ?? 0) + 1),
      WORK[job.name](job, token)
    )
    const worker = new Worker('jobs', guarded(createBoundary({ logger }), work), {
      connection,
      limiter: { max: 99, duration: 10 },
    })
    t.teardown(() => Promise.all([worker.close(), queue.close()]))
    const [ends, problems] = [{}, []]
    worker.on('error', (error) => problems.push(error))
    worker.on('completed', (job, value) => (ends[job.name] = value))
    worker.on('failed', (job, error) => job.finishedOn && (ends[job.name] = error.message))
    for (const name of Object.keys(WORK)) await queue.add(name, {})
    await until(() => Object.keys(ends).length === 7)
    t.strictSame(
      Object.keys(WORK).map((name) => [
        runs[name],
        ends[name],
        lines.filter(({ operation }) => operation === name).length,
      ]),
      [
        [1, 'done', 0],
        [3, 'SERVICE_UNAVAILABLE', 3],
        [1, 'INTERNAL_SERVER_ERROR', 1],
        [3, 'EXTERNAL_TIMEOUT', 3],
        [1, 'No.', 0],
        [2, 'done', 0],
        [2, 'done', 0],
      ],
    )
    t.strictSame(problems, [])
  },
)

t.test('BullMQ: beside a worker alone, a job waits as long as its failure asks', async (t) => {
  const connection = { host: server.host, port: server.port }
  const WORK = {
    limited: () => Promise.reject(httpErrors.tooManyRequests({ retryAfter: 30 })),
    patient: () => Promise.reject(httpErrors.tooManyRequests({ retryAfter: 30 })),
    outage: () => fetch(`http://127.0.0.1:${down.port}`),
    eager: () => fetch(`http://127.0.0.1:${down.port}`),
    bug: () => null.x,
    invalid: () => Promise.reject(httpErrors.badRequest('No address.')),
  }
  const BACKOFF = { patient: { type: 'exponential', delay: 60_000 }, outage: 50_000, eager: 20 }
  const work = (job) => WORK[job.name]()
  const { lines, logger } = capture()
  const endsOf = async (name, processor) => {
    const queue = new Queue(name, { connection })
    const worker = new Worker(name, processor, { connection })
    t.teardown(() => Promise.all([worker.close(), queue.close()]))
    for (const jobId of Object.keys(WORK))
      await queue.add(jobId, {}, { jobId, attempts: 3, backoff: BACKOFF[jobId] })
    const load = () => Promise.all(Object.keys(WORK).map((id) => queue.getJob(id)))
    await until(async () => (await load()).every((job) => job.finishedOn || job.delay > 9000))
    return (await load()).map(({ attemptsMade, delay }) => `${attemptsMade} then ${delay / 1000}`)
  }
  t.strictSame(await endsOf('alone', work), [
    '3 then 0',
    '1 then 60',
    '1 then 50',
    '3 then 0',
    '3 then 0',
    '3 then 0',
  ])
  t.strictSame(await endsOf('ours', guarded(createBoundary({ logger }), work)), [
    '1 then 30',
    '1 then 60',
    '1 then 50',
    '3 then 0',
    '1 then 0',
    '1 then 0',
  ])
  t.match(JSON.stringify(lines), /ECONNREFUSED.*reading 'x'.*No address/)
  const once = await endsOf('once', guarded(createBoundary({ logger }), work, false))
  t.strictSame(once.slice(2, 4), ['1 then 0', '1 then 0'], 'unless the job must not run twice')
})

t.test("a transaction's error is explained by its commands'", async (t) => {
  await check(t, () => ioredis(t, replica).multi().set(DATA, DATA).exec(), BUSY, /READONLY/)
})
