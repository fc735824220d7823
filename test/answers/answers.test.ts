import { readFileSync, writeFileSync } from 'node:fs'
import t from 'tap'
import { allCells } from './cells.js'
import { kindsOfChange, toText } from './table.js'

const FILE = 'test/answers/answers.txt'
const cells = await allCells(t)

t.test('every answer is the one in answers.txt', async (t) => {
  const [stored, now] = [readFileSync(FILE, 'utf8').replaceAll('\r', ''), toText(cells)]
  for (const kind of kindsOfChange(stored, now)) t.comment(kind)
  // tap's own switch for writing snapshots.
  if (process.env.TAP_SNAPSHOT === '1') writeFileSync(FILE, now)
  else t.ok(now === stored, 'if the changes above are meant, run `npm run answers`')
})
