import { writeFile } from 'node:fs/promises'
import { chart } from './fleet-chart.js'
import {
  bug,
  busy,
  chain,
  flaky,
  herd,
  outage,
  redirectedWrites,
  saysNo,
  writes,
} from './fleet-scenarios.js'
import { BASELINE, OURS, stopAll, type Stack } from './fleet-services.js'

const DEADLINE_MS = 5 * 60_000

type Row = [
  title: string,
  measure: (stack: Stack) => Promise<number | number[]>,
  isMet: (...figures: number[]) => boolean,
]

const ROWS: Row[] = [
  ['4 deep, the last busy: calls', (stack) => chain(stack, 4, busy), (calls) => calls === 3],
  ['8 deep, the last busy: calls', (stack) => chain(stack, 8, busy), (calls) => calls === 3],
  ['4 deep, a bug: calls', (stack) => chain(stack, 4, bug), (calls) => calls === 1],
  ['4 deep, says not to retry: calls', (stack) => chain(stack, 4, saysNo), (calls) => calls === 1],
  [
    'outage: calls per request, then after it',
    outage,
    (during, after) => during <= 1.15 && after === 3,
  ],
  ['5% of calls fail: % that succeed', flaky, (percent) => percent >= 99.5],
  ['1,000 fail together: % in one second', herd, (percent) => percent <= 15],
  ['900 POSTs: written twice, written', writes, (twice, written) => twice === 0 && written === 900],
  [
    '300 that redirect: written twice, written',
    redirectedWrites,
    (twice, written) => twice === 0 && written === 300,
  ],
]

setTimeout(() => {
  throw new Error('The fleet did not finish in five minutes')
}, DEADLINE_MS).unref()

const print = (title: string, ...cells: string[]): void => {
  console.log(
    title.padEnd(44) +
      cells
        .map((cell) => cell.padEnd(38))
        .join('')
        .trimEnd(),
  )
}

print('', OURS.name, BASELINE.name)
for (const [title, measure, isMet] of ROWS) {
  const [ours, baseline] = [[await measure(OURS)].flat(), [await measure(BASELINE)].flat()]
  await stopAll()
  if (!isMet(...ours)) process.exitCode = 1
  print(title, ours.join(', ') + (isMet(...ours) ? '' : '  MISSED'), baseline.join(', '))
}

const series = []
for (const stack of [BASELINE, OURS]) {
  const calls = []
  for (const depth of [1, 2, 3, 4]) calls.push(await chain(stack, depth, busy))
  series.push({ name: stack.name, calls })
}
await stopAll()
await writeFile('docs/fleet.svg', chart(series))
console.log('Drew docs/fleet.svg')
