import Fastify, { type FastifyRequest } from 'fastify'
import errorPlugin, { httpErrors } from 'fastify-error-boundary'
import { Child, serveParent } from './process.js'
import { many } from './timing.js'

const MAX_RATIO = 4
const MAX_ADDED_MB = 100
const COUNTS = [100, 1000, 10_000]

interface Row {
  id: number
}
type Request = FastifyRequest<{ Body: { rows: Row[]; field: string } }>

const row = (id: number) => ({
  id,
  name: `Customer ${String(id)}`,
  email: `customer${String(id)}@example.com`,
  city: 'Lisbon',
})
const ROWS: Record<string, (id: number) => Row> = {
  'ordinary rows': row,
  'a password in each row': (id) => ({ id, password: `Pw-${String(id * 7919)}-x` }),
}

async function appWith(
  isOurs: boolean,
  handler: (request: Request) => unknown,
  write = (): void => undefined,
) {
  const app = Fastify({ logger: { stream: { write } } })
  if (isOurs) await app.register(errorPlugin)
  return app.post('/', handler)
}

/** The milliseconds that an import takes when each of its rows fails: the best of some turns. */
async function importTime(isOurs: boolean, rows: Row[]): Promise<number> {
  const app = await appWith(isOurs, (request) => {
    for (const { id } of request.body.rows) {
      const err = new Error(`Row ${String(id)} is not valid`)
      if (isOurs) request.boundary.report(err)
      else request.log.error({ err })
    }
    return 'done'
  })
  const [payload, headers] = [JSON.stringify({ rows }), { 'content-type': 'application/json' }]
  const times = []
  for (const began = performance.now(); performance.now() - began < 2000;) {
    const start = performance.now()
    const { body } = await app.inject({ method: 'POST', url: '/', payload, headers })
    if (body !== 'done') throw new Error(body)
    times.push(performance.now() - start)
  }
  return Math.min(...times)
}

const FIELDS: Record<string, string> = { letters: 'a', 'the start of JSON': '{"a":"' }
const QUOTERS: Record<string, (text: string) => unknown> = {
  errors: (text) => new Error(text),
  causes: (text) => new Error('Bad row', { cause: new Error(text) }),
  strings: (text) => text,
}

/** The MB that one request has added to the process when its line is written, and its time in ms. */
async function contextCost(quoter: string, start: string): Promise<[number, number]> {
  // Not `maxRSS`, which a child process inherits from its parent.
  let peak = 0
  const watch = (): void => void (peak = Math.max(peak, process.memoryUsage.rss()))
  const handler = ({ body }: Request): never => {
    const failures = many(1500, (id) => QUOTERS[quoter]?.(`Row ${String(id)}: ${body.field}`))
    throw httpErrors.badRequest({ context: { failures } })
  }
  const app = await appWith(true, handler, watch)
  const post = (field: string) => app.inject({ method: 'POST', url: '/', payload: { field } })
  await post(start)
  const [before, began] = [process.memoryUsage.rss(), performance.now()]
  const { statusCode } = await post(start.padEnd(1_000_000, 'a'))
  if (statusCode !== 400) throw new Error(`Got ${String(statusCode)}`)
  return [(peak - before) / 2 ** 20, performance.now() - began]
}

/** Prints what a request with many failures costs, and says whether that is within bounds. */
export async function measureFailures(): Promise<boolean> {
  console.log('\n100, 1,000 and 10,000 failures in a request: ms, and the ratio to plain Fastify')
  let isBounded = true
  for (const [name, make] of Object.entries(ROWS)) {
    let [cells, ratio] = ['', NaN]
    for (const count of COUNTS) {
      const rows = many(count, make)
      const time = await importTime(true, rows)
      ratio = time / (await importTime(false, rows))
      cells += time.toFixed(1).padStart(9) + `${ratio.toFixed(1)}x`.padStart(7)
    }
    isBounded &&= ratio <= MAX_RATIO
    console.log(`  ${name.padEnd(34)}${cells}`)
  }
  console.log('\n1,500 items of `context` quote a field of 1 MB: MB of memory added, ms')
  for (const quoter of Object.keys(QUOTERS)) {
    for (const [name, start] of Object.entries(FIELDS)) {
      // A process keeps memory that it has freed, so each case has its own.
      const child = new Child('many-failures.js', [quoter, start])
      const cost = await child.next<[number, number]>()
      child.stop()
      isBounded &&= cost[0] < MAX_ADDED_MB
      const cells = cost.map((one) => one.toFixed(0).padStart(9)).join('')
      console.log(`  ${`${quoter}, ${name}`.padEnd(34)}${cells}`)
    }
  }
  console.log(isBounded ? 'Bounded.' : 'Not bounded.')
  return isBounded
}

const [, script, quoter = '', start = ''] = process.argv
if (script === import.meta.filename) serveParent(await contextCost(quoter, start))
