import { STATUS_CODES } from 'node:http'
import { REPLIES, SET_UPS } from './cells.js'

const PLACE = { error: 13, wrapper: 23, setUp: 5, reply: 20 }
const ANSWER = {
  ...{ status: 6, code: 26, GET: 5, POST: 5 },
  ...{ level: 5, origin: 10, stack: 5, sent: 10, logged: 0 },
}
const COLUMNS = Object.entries({ ...PLACE, ...ANSWER })

const lineOf = (values) => COLUMNS.map(([key, width]) => values[key].padEnd(width)).join('  ')

function groupBy(items, keyOf) {
  const groups = new Map()
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item])
  return [...groups.values()]
}

/** The answer, with `reply` for a status and a code that the reply gave, so that such cells share a line. */
function relative({ wrapper, setUp, reply, answer }, block) {
  const alone = block.find((one) => one.wrapper === wrapper && one.setUp === setUp).answer
  if (answer.status !== reply || alone.status === reply) return answer
  const isStock = answer.code === STATUS_CODES[reply].toUpperCase().replaceAll(' ', '_')
  return { ...answer, status: 'reply', code: isStock ? 'reply' : answer.code }
}

/** Joins the cells that differ only in `key`. */
function joined(cells, key, all, word) {
  return groupBy(cells, (cell) => JSON.stringify({ ...cell, [key]: '' })).map((group) => ({
    ...group[0],
    [key]: group.length === all.length ? word : group.map((cell) => cell[key]).join(' '),
  }))
}

/** The cells as text. Those of one error and wrapper that have the same answer share a line. */
export function toText(cells) {
  const blocks = groupBy(cells, ({ error }) => error).map((block) => {
    const flat = block.map((cell) => {
      const { error, wrapper, setUp, reply } = cell
      return { error, wrapper, setUp, reply, ...relative(cell, block) }
    })
    const rows = joined(
      joined(flat, 'reply', REPLIES, 'any'),
      'setUp',
      Object.keys(SET_UPS),
      'both',
    )
    return [Object.fromEntries(COLUMNS.map(([key]) => [key, key])), ...rows].map(lineOf).join('\n')
  })
  return `${blocks.join('\n\n')}\n`
}

/** Each cell of a text, by its place. */
function cellsIn(text) {
  const cells = new Map()
  for (const line of text.split('\n').filter((line) => line && !line.startsWith('error '))) {
    const values = line.split(/ {2,}/)
    const row = Object.fromEntries(COLUMNS.map(([key], at) => [key, values[at]]))
    for (const setUp of row.setUp === 'both' ? Object.keys(SET_UPS) : [row.setUp]) {
      for (const reply of row.reply === 'any' ? REPLIES : row.reply.split(' ')) {
        cells.set([row.error, row.wrapper, setUp, reply].join('|'), { ...row, setUp, reply })
      }
    }
  }
  return cells
}

/** What happened to one column of a cell. `sent` and `logged` are lists, which gain and lose items. */
function changesOf(key, was, now) {
  if (was === now) return []
  if (key !== 'sent' && key !== 'logged') return [`${key}: ${was} → ${now}`]
  const only = (one, other) =>
    one.split('+').filter((item) => item !== '-' && !other.split('+').includes(item))
  return [
    ...only(now, was).map((item) => `now ${key}: ${item}`),
    ...only(was, now).map((item) => `no longer ${key}: ${item}`),
  ]
}

/** How two tables differ: a paragraph for each kind of change, with the cells that have it. */
export function kindsOfChange(before, after) {
  const old = cellsIn(before)
  const changed = [...cellsIn(after)].flatMap(([place, cell]) => {
    const was = old.get(place)
    const keys = Object.keys(ANSWER)
    const changes = was ? keys.flatMap((key) => changesOf(key, was[key], cell[key])) : ['new']
    return changes.map((change) => ({ ...cell, change }))
  })
  return groupBy(changed, ({ change }) => change)
    .map((group) =>
      [
        `${group[0].change} (${group.length} cells)`,
        ...Object.keys(PLACE).map(
          (key) => `    ${key}: ${[...new Set(group.map((cell) => cell[key]))].join(' | ')}`,
        ),
      ].join('\n'),
    )
    .sort()
}
