import { readFileSync, writeFileSync } from 'node:fs'
import { isDeepStrictEqual } from 'node:util'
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

/** Asserts something of each cell that `applies` to. Updating answers.txt cannot change these. */
function promise(title, applies, isKept) {
  t.test(title, async (t) => {
    const chosen = cells.filter(applies)
    t.ok(chosen.length > 100, 'it applies')
    const broken = chosen.filter((cell) => !isKept(cell.answer, cell))
    t.strictSame(
      broken.map(({ error, wrapper, setUp, reply }) => [error, wrapper, setUp, reply].join(' | ')),
      [],
    )
  })
}

// With no cause, nothing is under the wrapper, and its message is the app's own.
const isCopy = ({ wrapper }) => wrapper === 'Error, copy only'
const isStamp = ({ wrapper }) => wrapper.includes('stamp')

/** The cases that docs/responses.md lists, in its order. */
const MAY_SEND = [
  (cell) => isCopy(cell) || (cell.wrapper === 'listed 409, repeats' && cell.setUp === 'prod'),
  (cell) =>
    cell.kind === 'sdk' && cell.setUp === 'bare' && (cell.error !== 'SDK 500' || isStamp(cell)),
  (cell) => cell.wrapper === 'http-errors 400, stamps' && cell.kind !== 'bug',
  (cell) => cell.wrapper === 'Boom 400, stamps' && cell.kind === 'sdk',
  (cell) =>
    cell.error === 'JSON.parse' && cell.answer.status === '400' && /^none|stamp/.test(cell.wrapper),
]

promise(
  'the text of a bug, a dependency or the system is sent only where the manual says',
  (cell) => cell.kind !== 'app' && !MAY_SEND.some((isListed) => isListed(cell)),
  ({ sent }) => !sent.includes('text'),
)

// A stamp hides the 5xx, which is all that shows that the service is down.
const isDown = (cell) =>
  cell.kind === 'outage' ||
  (cell.error === 'SDK 500' && !isStamp(cell)) ||
  (cell.error === 'our 503' && cell.wrapper !== 'stamped 422')

promise(
  'a failure with a bug or an outage under it is logged at warn or above, with its stacks',
  (cell) => (cell.kind === 'bug' || isDown(cell)) && !isCopy(cell),
  ({ level, stack }) => ['warn', 'error'].includes(level) && stack === 'stack',
)

promise(
  'a POST is not told to retry where the work may be done',
  (cell) =>
    (['bug', 'outage', 'refusal'].includes(cell.kind) || cell.error === 'SDK 500') && !isCopy(cell),
  ({ POST }) => POST === 'no',
)

/** A listed class with no status is a 500, so listing one would only hide the answer of its cause. */
const wouldBeWorse = ({ wrapper, told, ifListed }) =>
  !/\d{3}|none/.test(wrapper) && ifListed[0].statusCode === 500 && told[0].statusCode !== 500

promise(
  'the note to list a class appears exactly where listing would change what is sent',
  // With nothing but a driver's whole message, this wrapper is recognised as the driver's error.
  ({ error, wrapper }) => !(error === 'pg lost' && wrapper.endsWith('as an ORM')),
  ({ logged }, cell) =>
    logged.includes('list') ===
    (!isDeepStrictEqual(cell.told, cell.ifListed) && !wouldBeWorse(cell)),
)

/** The 4xx that plain Fastify sends, if the wrapper or the reply chose it. */
const isChosen = ({ wrapper, reply, plain }) =>
  plain.startsWith('4') && (wrapper.includes(plain) || reply === plain)

/** The exceptions that docs/recognition.md lists, in its order. */
const GIVES_WAY = [
  (cell) => cell.kind === 'bug' && (cell.wrapper === 'none' || isStamp(cell)),
  (cell) =>
    cell.plain === '401' &&
    (['outage', 'refusal'].includes(cell.kind) || (cell.kind === 'sdk' && cell.setUp === 'prod')),
  (cell) => cell.wrapper.startsWith('Boom') && cell.answer.status === '400',
  (cell) =>
    cell.setUp === 'prod' &&
    (cell.wrapper.startsWith('unlisted 401') ||
      (isStamp(cell) && /^(?:axios|got|SDK)/.test(cell.error))),
  (cell) => cell.error === 'Groq 401' && cell.wrapper === 'stamped 422',
]

promise(
  'a 4xx that the app chose, and plain Fastify sends, is our status too',
  (cell) => isChosen(cell) && !GIVES_WAY.some((isListed) => isListed(cell)),
  ({ status }, { plain }) => status === plain,
)
