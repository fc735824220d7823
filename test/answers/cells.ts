import { database } from '../../lib/database/index.js'
import { ask, build, caught, said } from '../helpers/app.js'
import { MARKER, realErrors } from './errors.js'
import { DomainError, WORDS, WRAPPERS } from './wrappers.js'

export const SET_UPS = { bare: {}, prod: { ownErrors: [DomainError], translators: [database] } }
export const REPLIES = ['none', '400', '401', '404', '503']

const LEVELS = { 30: 'info', 40: 'warn', 50: 'error' }

const names = (found) =>
  Object.keys(found)
    .filter((name) => found[name])
    .join('+') || '-'

/** What became of one request, in words that are the same on every machine. */
function describe(get, post, { reason }, text) {
  const { body, line, lines } = get
  const wire = get.wire + post.wire
  const log = said(lines)
  return {
    status: String(get.status),
    code: body.code,
    GET: body.retryable ? 'retry' : 'no',
    POST: post.body.retryable ? 'retry' : 'no',
    level: lines.length === 1 ? LEVELS[line.level] : `${lines.length} lines`,
    origin: line.origin,
    stack: /\\n {4}at /.test(get.log) ? 'stack' : '-',
    sent: names({
      words: wire.includes(WORDS),
      text: [MARKER, '127.0.0.1', text].some((part) => wire.includes(part)),
    }),
    logged: names({
      words: log.includes(WORDS),
      reason: reason.test(log),
      marker: get.log.includes(MARKER),
      note: line.notes,
    }),
  }
}

/** Throws each error in each wrapper, under each set-up and status on the reply. */
export async function allCells(t) {
  let thrown
  const apps = []
  for (const [setUp, options] of Object.entries(SET_UPS)) {
    const built = await build(t, options)
    built.app.all('/:reply', async ({ params }, reply) => {
      if (params.reply !== 'none') reply.code(params.reply)
      throw thrown
    })
    apps.push([setUp, built])
  }
  const cells = []
  for (const row of await realErrors(t)) {
    for (const [wrapper, wrap] of Object.entries(WRAPPERS)) {
      // Some wrappers change the error, so each gets a new one.
      const error = await caught(row.make)
      const text = JSON.stringify(error.message).slice(1, -1)
      thrown = await wrap(error)
      for (const [setUp, built] of apps) {
        for (const reply of REPLIES) {
          const get = await ask(built, `/${reply}`)
          const post = await ask(built, { method: 'POST', url: `/${reply}` })
          const answer = describe(get, post, row, text)
          cells.push({ error: row.name, kind: row.kind, wrapper, setUp, reply, answer })
        }
      }
    }
  }
  return cells
}
