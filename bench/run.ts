import { cpus } from 'node:os'
import { Connection, CONNECTIONS, statusOf } from './connection.js'
import { measureGrowth } from './growth.js'
import { measureMessages } from './hard-messages.js'
import { measureRequests } from './hard-requests.js'
import { measureLines } from './lines.js'
import { measureFailures } from './many-failures.js'
import { Child } from './process.js'
import { LABELS, WORKLOADS, type Contender, type Workload } from './workloads.js'

// Each set has fresh processes, since one process can be luckier with its compiler than another.
const SETS = 5
// Turns are short, so that the host's load is about the same for all contenders of a round.
const REQUESTS_PER_CONNECTION = 12
const ROUNDS = 60
const WARM_UP_ROUNDS = 60
const STARTS = 21

type Samples = Map<Contender, number[]>

function quantile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.round((values.length - 1) * share)] ?? NaN
}

function spread(values: readonly number[], digits: number): string {
  const at = (share: number): string => quantile(values, share).toFixed(digits)
  return `${at(0.5)} (${at(0.25)}–${at(0.75)})`
}

function print(title: string, unit: string, samples: Samples): void {
  const [base = []] = samples.values()
  console.log(`\n${title}: ${unit}, then the ratio to the first row; median (quartiles)`)
  for (const [contender, values] of samples) {
    // Taken round by round, so that the machine's drift cancels.
    const ratios = values.map((value, round) => value / (base[round] ?? NaN))
    const ratio = values === base ? '' : spread(ratios, 2)
    console.log(`  ${LABELS[contender].padEnd(34)}${spread(values, 1).padEnd(24)}${ratio}`)
  }
}

async function start(contender: Contender, workload: Workload) {
  const child = new Child('server.js', [
    contender,
    workload.isLogged ? 'logged' : '',
    workload.path,
  ])
  const port = await child.next<number>()
  // The peers answer a dependency's error with a status of their own choosing.
  const isChecked =
    !['/upstream', '/duplicate'].includes(workload.path) || contender.startsWith('ours')

  const connections = Array.from({ length: CONNECTIONS }, () => new Connection(port))
  const takeTurn = async (connection: Connection): Promise<void> => {
    for (let count = 0; count < REQUESTS_PER_CONNECTION; count++) {
      const response = await connection.get(workload.path)
      if (isChecked && statusOf(response) !== workload.status) throw new Error(response)
    }
  }

  /** The server's CPU time per request, in µs. */
  const measure = async (): Promise<number> => {
    const before = await child.ask<number>()
    await Promise.all(connections.map(takeTurn))
    return ((await child.ask<number>()) - before) / (CONNECTIONS * REQUESTS_PER_CONNECTION)
  }
  const stop = (): void => {
    for (const connection of connections) connection.close()
    child.stop()
  }
  return { contender, measure, stop }
}

/**
 * Keeps this process awake until the result is called. Waking it would be charged to the server,
 * and most often to the slowest, which would then look slower still.
 */
function stayAwake(): () => void {
  let next: NodeJS.Immediate
  const poll = (): void => void (next = setImmediate(poll))
  poll()
  return () => {
    clearImmediate(next)
  }
}

async function compare(workload: Workload): Promise<Samples> {
  const samples: Samples = new Map(workload.contenders.map((contender) => [contender, []]))
  for (let set = 0; set < SETS; set++) {
    // The order turns from set to set, and warming up is interleaved too: V8 shrinks the heap of a
    // process that sits idle, which would tell against whichever came first.
    const turn = set % workload.contenders.length
    const order = [...workload.contenders.slice(turn), ...workload.contenders.slice(0, turn)]
    const servers = await Promise.all(order.map((contender) => start(contender, workload)))
    const rest = stayAwake()
    for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
      for (const { contender, measure } of servers) {
        const cost = await measure()
        if (round >= 0) samples.get(contender)?.push(cost)
      }
    }
    rest()
    for (const { stop } of servers) stop()
  }
  return samples
}

async function compareStartUp(): Promise<Samples> {
  // The third peer would load a second Ajv from where it is installed, as no app would.
  const contenders = ['ours', 'sensible'] as const
  const samples: Samples = new Map(contenders.map((contender) => [contender, []]))
  for (let round = 0; round < STARTS; round++) {
    for (const [contender, values] of samples) {
      const child = new Child('startup.js', [contender])
      values.push(await child.next<number>())
      child.stop()
    }
  }
  return samples
}

// Words on the command line choose workloads: npm run bench -- 404 start-up
const words = process.argv.slice(2)
const isChosen = (name: string): boolean =>
  words.length === 0 || words.some((word) => name.includes(word))
const names = [
  ...WORKLOADS.map(({ name }) => name),
  'start-up',
  'growth',
  'growth of failures',
  'growth of a line',
]
if (!names.some(isChosen)) throw new Error(`No such workload. There are: ${names.join(', ')}`)

console.log(`Node ${process.version}, ${String(cpus().length)} × ${cpus()[0]?.model ?? 'unknown'}`)
for (const workload of WORKLOADS.filter(({ name }) => isChosen(name))) {
  print(workload.name, 'server CPU per request in µs', await compare(workload))
}
if (isChosen('start-up')) print('start-up', 'import and register in ms', await compareStartUp())
if (isChosen('growth')) {
  const results = [measureGrowth(), await measureRequests(), await measureMessages()]
  if (results.includes(false)) process.exitCode = 1
}
if (isChosen('growth of failures') && !(await measureFailures())) process.exitCode = 1
if (isChosen('growth of a line') && !measureLines()) process.exitCode = 1
