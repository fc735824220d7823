import t from 'tap'
import { caught, fail, hints } from '../helpers/app.js'
import { FAILURES } from './helpers/failures.js'
import { ENGINES } from './helpers/orms.js'
import { needs } from './helpers/servers.js'
import { options, using } from './helpers/stores.js'

needs(t, 'initdb')
needs(t, 'mariadbd')

const BARE_SOCKET = { answer: [502, 'BAD_GATEWAY', true, false, 1] }

/**
 * Where an ORM does not have what its driver says, by failure and by the start of the ORM's name.
 * docs/edge-cases.md lists the same.
 */
const DIFFERENCES = {
  // Nothing but a usual port would show whose socket it was, and the tests' port is none.
  'PostgreSQL, server down': {
    ...{ Knex: BARE_SOCKET, Objection: BARE_SOCKET, TypeORM: BARE_SOCKET },
    Prisma: { reason: /Can't reach database server at 127/ },
  },
  // These have a pool of their own.
  ...Object.fromEntries(
    ['PostgreSQL', 'MariaDB'].map((engine) => [
      `${engine}, pool exhausted`,
      {
        Knex: { reason: /Timeout acquiring a connection/ },
        Objection: { reason: /Timeout acquiring a connection/ },
        Sequelize: { reason: /Timed out waiting for a connection/ },
      },
    ]),
  ),
}

/** The status, the code and the hints. The line must have the reason, and nothing may have a value. */
async function answerOf(t, name, call, reason) {
  const error = await caught(call)
  const { body, wire, log, line } = await fail(t, error, { options })
  const [status, get, post] = await hints(t, error, options)
  t.match(JSON.stringify(line.msg), reason, `${name}: the reason`)
  t.equal(line.origin, 'dependency', `${name}: the origin`)
  const untranslated = await fail(t, error)
  t.notMatch(wire + log + untranslated.wire + untranslated.log, /S3CR3T|marker/, `${name}: values`)
  return [status, body.code, get, post, body.retryAfter]
}

for (const [engine, { drivers, orms }] of Object.entries(ENGINES)) {
  t.test(engine, async (t) => {
    const { at, failures } = await FAILURES[engine](t)
    for (const [title, [expected, reason, provoke, settings]] of Object.entries(failures)) {
      const through = (open) => async () =>
        using(await open({ ...at, ...settings }), 'close', provoke)

      await t.test(title, async (t) => {
        const bare = {}
        for (const [name, open] of Object.entries(drivers)) {
          bare[name] = await answerOf(t, name, through(open), reason)
          t.strictSame(bare[name].slice(0, 4), [...expected, false], name)
        }
        for (const [name, [driver, open]] of Object.entries(orms)) {
          const differs = DIFFERENCES[`${engine}, ${title}`]?.[name.split(',')[0]] ?? {}
          const answer = await answerOf(t, name, through(open), differs.reason ?? reason)
          t.strictSame(answer, differs.answer ?? bare[driver], `${name} beside ${driver}`)
        }
      })
    }
  })
}
