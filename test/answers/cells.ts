import { AuthError } from '@supabase/auth-js'
import { database } from '../../lib/database/index.js'
import { ask, build, buildPlain, caught, said } from '../helpers/app.js'
import { MARKER, realErrors } from './errors.js'
import { DomainError, LibraryError, WORDS, WRAPPERS } from './wrappers.js'

export const SET_UPS = { bare: {}, prod: { ownErrors: [DomainError], translators: [database] } }
export const REPLIES = ['none', '400', '401', '404', '422', '503']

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
      list: line.notes?.some((note) => note.includes('in ownErrors')),
      note: line.notes?.some((note) => !note.includes('in ownErrors')),
    }),
  }
}

/** What the two requests were told, less the id, which is always new. */
const toldIn = (...results) => results.map(({ body }) => ({ ...body, correlationId: undefined }))

/** With no options, the app is plain Fastify. */
async function appWith(t, options, getThrown) {
  const built = options ? await build(t, options) : buildPlain(t)
  built.app.all('/:reply', async ({ params }, reply) => {
    if (params.reply !== 'none') reply.code(params.reply)
    throw getThrown()
  })
  return async (reply) => [
    await ask(built, `/${reply}`),
    await ask(built, { method: 'POST', url: `/${reply}` }),
  ]
}

/** Throws each error in each wrapper, under each set-up and status on the reply. */
export async function allCells(t) {
  let thrown
  const apps = []
  for (const [setUp, options] of Object.entries(SET_UPS))
    apps.push([setUp, await appWith(t, options, () => thrown)])
  // No part of the table. These show what an app gets that lists an unknown class too.
  const listing = []
  for (const Class of [LibraryError, AuthError]) {
    const options = { ...SET_UPS.prod, ownErrors: [DomainError, Class] }
    listing.push([Class, await appWith(t, options, () => thrown)])
  }
  const askPlain = await appWith(t, undefined, () => thrown)
  const cells = []
  for (const row of await realErrors(t)) {
    for (const [wrapper, wrap] of Object.entries(WRAPPERS)) {
      // Some wrappers change the error, so each gets a new one.
      const error = await caught(row.make)
      const text = JSON.stringify(error.message).slice(1, -1)
      thrown = await wrap(error)
      const plain = {}
      for (const reply of REPLIES) plain[reply] = String((await askPlain(reply))[0].status)
      for (const [setUp, askBoth] of apps) {
        for (const reply of REPLIES) {
          const [get, post] = await askBoth(reply)
          const answer = describe(get, post, row, text)
          const cell = {
            error: row.name,
            kind: row.kind,
            wrapper,
            setUp,
            reply,
            answer,
            plain: plain[reply],
          }
          const [, askListed] = listing.find(([Class]) => thrown instanceof Class) ?? []
          if (setUp === 'prod' && askListed)
            Object.assign(cell, {
              told: toldIn(get, post),
              ifListed: toldIn(...(await askListed(reply))),
            })
          cells.push(cell)
        }
      }
    }
  }
  return cells
}
