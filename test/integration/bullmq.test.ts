import { once as next } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import axios from 'axios'
import { DelayedError, Queue, UnrecoverableError, WaitingError, Worker } from 'bullmq'
import t from 'tap'
import { createBoundary, httpErrors } from '../../index.js'
import { capture, caught, EMPTY_VALUES, SECRET, until } from '../helpers/app.js'
import { closedPort, upstream } from '../helpers/sockets.js'
import { needs, startRedis } from './helpers/servers.js'
import { guarded } from './recipes/bullmq.js'

needs(t, 'redis-server')
const server = await startRedis(t)
const down = { port: await closedPort() }
const outage = await caught(() => fetch(`http://127.0.0.1:${down.port}`))
let queues = 0

/** Runs one job to its end, and says all that BullMQ made of it. `work` also gets the worker. */
async function runJob(t, wrap, work, options) {
  const [name, connection] = [`one-${++queues}`, server]
  const seen = { runs: 0, failed: [], strategy: [] }
  const processor = (job, token, signal) => work({ job, token, signal, worker, run: ++seen.runs })
  const backoffStrategy = (_attempts, _type, error) => (seen.strategy.push(error), 1)
  const queue = new Queue(name, { connection })
  const worker = new Worker(name, wrap(processor), { connection, settings: { backoffStrategy } })
  t.teardown(() => Promise.all([worker.close(), queue.close()]))
  const ended = new Promise((resolve) => {
    worker.on('failed', (job, error) => seen.failed.push(error) && job.finishedOn && resolve())
    worker.on('completed', resolve)
  })
  const { id } = await queue.add(
    'job',
    {},
    { attempts: 3, backoff: { type: 'custom' }, ...options },
  )
  await Promise.race([ended, next(worker, 'closed')])
  const { failedReason, stacktrace, returnvalue } = await queue.getJob(id)
  return { ...seen, failedReason, stacktrace, returnvalue }
}

/** The job under a worker alone, then under the recipe, and the recipe's lines. */
async function beside(t, work, options) {
  const { lines, logger } = capture()
  const guard = (processor) => guarded(createBoundary({ logger }), processor)
  return [
    await runJob(t, (same) => same, work, options),
    await runJob(t, guard, work, options),
    lines,
  ]
}

const throws = (error) => () => Promise.reject(error)

t.test('cancelJob reaches the work', async (t) => {
  const cancelled = new Error('Cancelled')
  const work = ({ job, signal, worker }) => {
    const slow = sleep(5000, 'ran on', { signal }).catch(throws(cancelled))
    worker.cancelJob(job.id)
    return slow
  }
  const [alone, ours, lines] = await beside(t, work)
  t.strictSame(ours, alone)
  t.strictSame([ours.failedReason, lines], ['Cancelled', []])
})

t.test("BullMQ's own errors steer it, by their class or their name", async (t) => {
  class CardStolen extends UnrecoverableError {}
  class Later extends DelayedError {}
  const first =
    (move, error) =>
    async ({ job, token, run }) => {
      if (run > 1) return 'done'
      await move(job, token)
      throw error
    }
  const cases = [
    [throws(new CardStolen('Stolen.')), 1],
    [throws(Object.assign(new Error('No.'), { name: 'UnrecoverableError' })), 1],
    [first((job, token) => job.moveToDelayed(Date.now(), token), new Later()), 2],
    [first((job, token) => job.moveToWait(token), new WaitingError()), 2],
  ]
  for (const [work, runs] of cases) {
    const [alone, ours, lines] = await beside(t, work)
    t.strictSame(ours, alone)
    t.strictSame([ours.runs, lines], [runs, []])
  }
})

t.test('a backoffStrategy and a listener get the error that was thrown', async (t) => {
  const [alone, ours, lines] = await beside(t, throws(outage))
  t.strictSame(ours, alone)
  t.ok([...ours.failed, ...ours.strategy].every((error) => error === outage))
  t.strictSame([ours.failed.length, ours.strategy.length, lines.length], [3, 2, 3])
})

t.test('a bug ends the job at once, and BullMQ stores what it would have', async (t) => {
  const bug = await caught(() => null.x)
  const [alone, ours, lines] = await beside(t, throws(bug))
  t.strictSame([alone.runs, ours.runs, lines.length], [3, 1, 1])
  t.strictSame(
    [ours.failedReason, ours.stacktrace],
    [alone.failedReason, alone.stacktrace.slice(0, 1)],
  )
  t.equal(ours.failed[0].cause, bug)
  const [only, last] = await beside(t, throws(bug), { attempts: 1 })
  t.strictSame(last, only)
  t.equal(last.failed[0], bug, 'with no attempt left to end, it is not wrapped')
})

t.test("the recipe retries what is worth it, and lets BullMQ's signals through", async (t) => {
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
      [3, 'Service Unavailable', 3],
      [1, `Cannot read properties of null (reading '${SECRET}')`, 1],
      [3, httpErrors.externalTimeout().message, 3],
      [1, 'No.', 0],
      [2, 'done', 0],
      [2, 'done', 0],
    ],
  )
  t.strictSame(problems, [])
})

t.test('beside a worker alone, a job waits as long as its failure asks', async (t) => {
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

t.test(
  'a late attempt waits as long as its failure asks, or its own backoff if longer',
  async (t) => {
    for (const [delay, expected] of [
      [1, 60_000],
      [1000, 128_000],
    ]) {
      const [name, connection] = [`late-${delay}`, server]
      const work = ({ attemptsMade }) =>
        Promise.reject(attemptsMade < 7 ? outage : httpErrors.tooManyRequests({ retryAfter: 60 }))
      const queue = new Queue(name, { connection })
      const processor = guarded(createBoundary({ logger: capture().logger }), work)
      const worker = new Worker(name, processor, { connection })
      t.teardown(() => Promise.all([worker.close(), queue.close()]))
      const { id } = await queue.add(
        'job',
        {},
        { attempts: 9, backoff: { type: 'exponential', delay } },
      )
      await until(async () => {
        const isWaiting = (await queue.getJobState(id)) === 'delayed'
        const job = await queue.getJob(id)
        // It may have become due by itself.
        if (isWaiting && job.attemptsMade < 8) await job.promote().catch(() => undefined)
        return job.attemptsMade === 8
      })
      t.equal((await queue.getJob(id)).delay, expected)
    }
  },
)

t.test("an upstream's 401 or 409 ends a job at once, unless retryableCodes says so", async (t) => {
  const origin = await upstream(t)
  for (const status of [401, 409]) {
    const runs = []
    for (const retryableCodes of [{}, { BAD_GATEWAY: 'idempotent' }]) {
      const boundary = createBoundary({ logger: capture().logger, retryableCodes })
      const guard = (processor) => guarded(boundary, processor)
      runs.push((await runJob(t, guard, () => axios.get(`${origin}/${status}`))).runs)
    }
    t.strictSame(runs, [1, 3])
  }
})

t.test('an empty value is thrown on to BullMQ, and never completes a job', async (t) => {
  const { lines, logger } = capture()
  for (const thrown of EMPTY_VALUES) {
    const ends = []
    for (const wrap of [(same) => same, (work) => guarded(createBoundary({ logger }), work)]) {
      const [name, connection] = [`empty-${++queues}`, server]
      const queue = new Queue(name, { connection })
      const worker = new Worker(name, wrap(throws(thrown)), { connection })
      const { id } = await queue.add('job', {})
      const events = ['completed', 'failed', 'error']
      const event = await new Promise((resolve) => {
        for (const one of events) worker.on(one, () => resolve(one))
      })
      ends.push([event, await queue.getJobState(id)])
      await Promise.all([worker.close(true), queue.close()])
    }
    t.strictSame(ends[1], ends[0])
    t.not(ends[1][1], 'completed')
  }
  t.equal(lines.length, EMPTY_VALUES.length)
})
