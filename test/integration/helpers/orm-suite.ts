import { caught, fail, hints, run, said } from '../../helpers/app.js'
import { FAILURES } from './failures.js'
import { APPS_WORDS, ENGINES } from './orms.js'
import { CONFLICT, INVALID, NOT_FOUND, options, using, WRONG } from './stores.js'

const BARE_SOCKET = { answer: [502, 'BAD_GATEWAY', true, false, 1] }
const CLOSED = { reason: /CONNECTION_CLOSED/ }
/** The rollback fails too, and these throw its error in place of the first. */
const afterRollback = (reason) =>
  Object.fromEntries(['Knex', 'Objection', 'Drizzle', 'Kysely'].map((name) => [name, { reason }]))

/**
 * Where an ORM does not have what its driver says, by failure and by the start of the ORM's name.
 * docs/edge-cases.md lists the same.
 */
const DIFFERENCES = {
  // Nothing but a usual port would show whose socket it was, and the tests' port is none.
  'PostgreSQL, server down': {
    ...{
      Knex: BARE_SOCKET,
      Objection: BARE_SOCKET,
      TypeORM: BARE_SOCKET,
      'MikroORM, 6': BARE_SOCKET,
    },
    Prisma: { reason: /Can't reach database server at 127/ },
  },
  'PostgreSQL, connection killed': { 'postgres.js, 3': CLOSED },
  'PostgreSQL, connection lost': { 'postgres.js': CLOSED },
  'PostgreSQL, connection lost, in a transaction': {
    ...afterRollback(/is not queryable/),
    'postgres.js': CLOSED,
    // It ends the process, when it writes the rollback to a socket that is gone.
    'postgres.js, 3': { cannot: true },
  },
  'MariaDB, connection lost, in a transaction': afterRollback(/in closed state/),
  // These have a pool of their own.
  ...Object.fromEntries(
    ['PostgreSQL', 'MariaDB'].map((engine) => [
      `${engine}, pool exhausted`,
      {
        Knex: { reason: /Timeout acquiring a connection/ },
        Objection: { reason: /Timeout acquiring a connection/ },
        Sequelize: { reason: /Timed out waiting for a connection/ },
        'MikroORM, 6': { reason: /Timeout acquiring a connection/ },
        // It would wait for ever.
        'postgres.js': { cannot: true },
      },
    ]),
  ),
}

const UNKNOWN = [500, 'INTERNAL_SERVER_ERROR', true]

/** What an ORM raises itself: the answer, the reason, the message under a 404, and who has such an error. */
const OWN_ERRORS = {
  stale: [
    CONFLICT,
    /optimistic lock.* failed$|stale model/,
    'Not Found',
    /^(?:Sequelize|TypeORM|MikroORM)/,
  ],
  unversioned: [
    UNKNOWN,
    /optimistic lock|does not have version/,
    undefined,
    /^(?:TypeORM|MikroORM)/,
  ],
  invalid: [INVALID, /title \(len\)/, 'Not Found', /^Sequelize/],
  accented: [NOT_FOUND, /^Usuário not found…$/, 'Not Found', /^MikroORM/],
  wrongNumber: [WRONG, /^Wrong number of drafts entities found…$/, 'Not Found', /^MikroORM/],
  reworded: [NOT_FOUND, /No such user/, APPS_WORDS, /^(?:Objection|MikroORM)/],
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

/** Provokes each failure of an engine through each driver and ORM. It takes a minute or so. */
export async function testOrms(t, engine) {
  const { drivers, orms } = ENGINES[engine]
  const { at, failures } = await FAILURES[engine](t)
  for (const [title, [expected, reason, provoke, settings]] of Object.entries(failures)) {
    const through = (open) => async () => {
      const another = () => open({ ...at, ...settings })
      await using(await another(), 'close', (client) => provoke(client, another))
    }
    const exceptions =
      DIFFERENCES[`${engine}, ${title}`] ?? DIFFERENCES[`${engine}, ${title.split(',')[0]}`] ?? {}
    const differs = (name) => exceptions[name] ?? exceptions[name.split(',')[0]] ?? {}
    const those = (clients) => Object.entries(clients).filter(([name]) => !differs(name).cannot)

    await t.test(title, async (t) => {
      const bare = {}
      for (const [name, open] of those(drivers)) {
        bare[name] = await answerOf(t, name, through(open), differs(name).reason ?? reason)
        t.strictSame(bare[name].slice(0, 4), [...expected, false], name)
      }
      for (const [name, [driver, open]] of those(orms)) {
        const answer = await answerOf(t, name, through(open), differs(name).reason ?? reason)
        t.strictSame(answer, differs(name).answer ?? bare[driver], `${name} beside ${driver}`)
      }
    })
  }

  await t.test('a missing record, alone and in a transaction', async (t) => {
    const without = []
    for (const [name, [, open]] of Object.entries(orms)) {
      await using(await open(at), 'close', async ({ query, transaction }) => {
        if (!query.missing) return without.push(name)
        for (const call of [query.missing, () => transaction(async (inner) => inner.missing())]) {
          const error = await caught(call)
          for (const given of [options, { ...options, ownErrors: [] }]) {
            const { status, body, wire, log, line } = await fail(t, error, { options: given })
            t.strictSame([status, body.code, body.retryable], NOT_FOUND, name)
            t.match(said(line), /No record was found|users not found…/, name)
            t.notMatch(wire + log, /S3CR3T|marker/, name)
          }
        }
      })
    }
    t.strictSame(without, ['Knex', 'Drizzle'])
  })

  for (const [kind, [expected, reason, sent, who]] of Object.entries(OWN_ERRORS)) {
    for (const [name, [, open]] of Object.entries(orms).filter(([name]) => who.test(name))) {
      await t.test(`${name}: ${kind}`, async (t) => {
        const { length } = await using(await open(at), 'close', ({ query }) => query.own[kind])
        for (let call = 0; call < length; call++) {
          const provoke = ({ query }) => caught(query.own[kind][call])
          const error = await using(await open(at), 'close', provoke)
          const { status, body, wire, log, line } = await fail(t, error, { options })
          t.strictSame([status, body.code, body.retryable], expected)
          t.match(line.err.message, reason)
          const chosen = await run(t, (_, reply) => reply.code(404).send(error), { options })
          t.strictSame([chosen.status, chosen.body.message], [404, sent ?? error.message])
          t.notMatch(wire + log + chosen.wire + chosen.log, /S3CR3T|marker/)
        }
      })
    }
  }
}
