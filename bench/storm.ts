import { once } from 'node:events'
import { connect } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { drive, statusOf, type Connection } from './connection.js'
import { Child } from './process.js'
import type { Tally } from './storm-server.js'

const TOTAL = 1_000_000
const MARKS = [100_000, 400_000, 700_000, TOTAL]
const HANG_UP_EVERY = 199
const MAX_GROWTH = 1024 * 1024
const DEADLINE = performance.now() + 15 * 60_000

/** Each gives a path, and the status and code that it must get. */
const KINDS: ((n: string) => [string, number, string])[] = [
  (n) => [`/fail/own/${n}`, 404, `OWN_${n}`],
  (n) => [`/fail/foreign/${n}`, 409, `FOREIGN_${n}`],
  (n) => [`/fail/bug/${n}`, 500, 'INTERNAL_SERVER_ERROR'],
  (n) => [`/fail/mapped/${n}`, 404, 'NOT_FOUND'],
  (n) => [`/fail/upstream/${n}`, 503, 'SERVICE_UNAVAILABLE'],
  (n) => [`/fail/primitive/${n}`, 500, 'INTERNAL_SERVER_ERROR'],
  (n) => [`/adapter/${n}`, 502, 'BAD_GATEWAY'],
  (n) => [`/valid/${n}`, 400, 'VALIDATION_ERROR'],
  (n) => [`/nowhere/${n}?token=${n}`, 404, 'ROUTE_NOT_FOUND'],
  (n) => [`/%zz${n}`, 400, 'FST_ERR_BAD_URL'],
]

const child = new Child('storm-server.js', [String(TOTAL)], ['--expose-gc'])
const port = await child.next<number>()
let sent = 0
let wrong = 0
let hangUps = 0

async function hangUp(header: string): Promise<void> {
  const socket = connect(port, '127.0.0.1').resume()
  socket.end(`GET /hang/${String(hangUps++)} HTTP/1.1\r\nhost: storm\r\n${header}\r\n`)
  await once(socket, 'close')
}

async function step(connection: Connection): Promise<void> {
  const number = sent++
  const id = `storm-${String(number)}`
  const header = `x-correlation-id: ${id}\r\n`
  const kind = KINDS[number % KINDS.length]
  if (!kind || number % HANG_UP_EVERY === 0) return hangUp(header)
  const [path, status, code] = kind(String(number))
  const response = await connection.get(path, header)
  const expected = [
    header,
    `x-error-code: ${code}\r\n`,
    `"code":"${code}"`,
    `"correlationId":"${id}"`,
  ]
  if (statusOf(response) !== status || !expected.every((text) => response.includes(text))) wrong++
}

const tallies: Tally[] = []
for (const mark of MARKS) {
  await drive(port, () => sent < mark && performance.now() < DEADLINE, step)
  // The server hears of the last hang-ups a moment after the clients do.
  await sleep(500)
  const tally = await child.ask<Tally>()
  tallies.push(tally)
  console.log(
    `${String(sent).padStart(7)} sent, ${String(hangUps)} hung up, ${String(wrong)} wrong answers, ` +
      `${String(tally.once)} logged, ${String(tally.extra)} extra lines, heap ${(tally.heap / 2 ** 20).toFixed(2)} MB`,
  )
}
child.stop()

const [first, last] = [tallies[0], tallies.at(-1)]
const isFlat = first && last && last.heap - first.heap < MAX_GROWTH
const isSteady = isFlat && wrong === 0 && last.once === TOTAL && last.extra === 0
console.log(isSteady ? 'Steady.' : 'Not steady.')
process.exitCode = isSteady ? 0 : 1
