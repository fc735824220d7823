import { on, once } from 'node:events'
import { createRequire } from 'node:module'
import { readFile } from 'node:fs/promises'
import mercurius from 'mercurius'
import t from 'tap'
import WebSocket from 'ws'
import { httpErrors } from '../../index.js'
import { ask, build, buildPlain, EMPTY_VALUES, LOOPBACK, SECRET } from '../helpers/app.js'
import { errors } from '../helpers/catalog.js'
import { closedPort } from '../helpers/sockets.js'
import { errorFormatter } from './recipes/mercurius.js'

const { GraphQLError } = createRequire(import.meta.url)('graphql')
const nowhere = `http://127.0.0.1:${await closedPort()}`

const Query = {
  ok: () => 'ok',
  busy: () => errors.ledgerBusy(),
  bug: () => new Error(SECRET),
  echo: () => 1,
  props: () => new mercurius.ErrorWithProps('Sold out.', { code: 'SOLD' }),
  refused: () => new mercurius.ErrorWithProps('Sign in.', undefined, 401),
  graphql: () => new GraphQLError('Too late.', { extensions: { code: 'LATE' } }),
  gone: () => httpErrors.gone(),
  crash: () => null.x,
  outage: () => fetch(nowhere),
}
const schema = `type Mutation { write: Int }
  type Query {
    ok: String, busy: String, bug: String, echo(n: Int!): Int, props: Int, graphql: Int
    refused: Int!, gone: Int!, crash: Int!, outage: Int
  }`
const BEFORE = { outage: () => fetch(nowhere), file: () => readFile(`/${SECRET}`) }

async function serve(built, options) {
  built.app.addHook('preHandler', async ({ headers }) => void (await BEFORE[headers.before]?.()))
  await built.app.register(mercurius, { schema, resolvers: { Query }, ...options })
  const query = (query, variables, headers) =>
    ask(built, { method: 'POST', url: '/graphql', payload: { query, variables }, headers })
  return { ...built, query }
}

const alone = await serve(buildPlain(t))
const ours = await serve(await build(t), { errorFormatter })

t.test('the Mercurius formatter masks, hints and logs once', async (t) => {
  const { status, body, wire, lines } = await ours.query('{ ok busy bug }')
  t.strictSame([status, body.data.ok, lines.length], [200, 'ok', 2])
  t.has(body.errors, [
    {
      message: 'Try again shortly.',
      path: ['busy'],
      extensions: { code: 'LEDGER_BUSY', retryAfter: 5 },
    },
    { message: 'Internal Server Error', extensions: { correlationId: lines[1].correlationId } },
  ])
  t.notMatch(wire, SECRET)
  t.match(await ours.app.graphql('{ bug }'), { errors: [{ message: 'Internal Server Error' }] })
})

t.test('an error thrown on purpose and a bad request are as in Mercurius alone', async (t) => {
  const cases = [
    [({ query }) => query('{ ok props graphql }'), 200, /Sold out.*SOLD.*LATE/],
    [({ query }) => query('{ refused }'), 401, /Sign in/],
    [({ query }) => query('{ nope }'), 400, /Cannot query field/],
    [({ query }) => query('{'), 400, /Syntax Error/],
    [({ query }) => query('query($n: Int!) { echo(n: $n) }', { n: 'x' }), 400, /invalid value/],
    [(built) => ask(built, '/graphql?query=mutation{write}'), 405, /via a GET/],
  ]
  const seen = ({ status, body, lines }) => [
    status,
    body,
    lines.map(({ level, msg }) => [level, msg]),
  ]
  for (const [call, status, words] of cases) {
    const result = await call(ours)
    t.strictSame(seen(result), seen(await call(alone)))
    t.equal(result.status, status)
    t.match(result.wire, words)
  }
})

t.test('a bug and an outage are masked and logged, with a status that is no worse', async (t) => {
  const cases = [
    ['{ gone }', undefined, [410, 410], 30, /Gone/],
    ['{ crash }', undefined, [200, 200], 50, /reading 'x'/],
    ['{ outage }', undefined, [200, 200], 50, /fetch failed/],
    ['{ ok }', 'outage', [200, 502], 50, /fetch failed/],
    ['{ ok }', 'file', [500, 500], 50, /ENOENT/],
  ]
  for (const [text, before, statuses, level, reason] of cases) {
    const headers = before && { before }
    const [was, is] = [await alone.query(text, {}, headers), await ours.query(text, {}, headers)]
    t.strictSame([was.status, is.status, is.lines.length, is.line.level], [...statuses, 1, level])
    t.match(was.log, reason)
    t.match(is.log, reason)
    t.notMatch(is.wire, /reading|fetch failed|S3CR3T/)
  }
})

/** Both apps with another schema, and what each makes of one query. */
async function beside(t, options, query, pluginOptions) {
  const apps = [
    await serve(buildPlain(t), options),
    await serve(await build(t, pluginOptions), { ...options, errorFormatter }),
  ]
  // With `jit: 1`, the query is compiled when it comes for the second time.
  for (let count = 0; count < 2; count++) for (const one of apps) await one.query(query)
  return [await apps[0].query(query), await apps[1].query(query)]
}

t.test("a loader's one failure is reported once, however many items it reaches", async (t) => {
  for (const thrown of [new Error(SECRET), SECRET]) {
    const options = {
      schema: 'type Item { id: Int, price: Int } type Query { items: [Item] }',
      resolvers: { Query: { items: () => Array.from({ length: 200 }, (_, id) => ({ id })) } },
      loaders: { Item: { price: () => Promise.reject(thrown) } },
    }
    const [was, is] = await beside(t, options, '{ items { id price } }')
    t.strictSame([is.status, is.body.data, is.lines.length], [was.status, was.body.data, 1])
    t.strictSame(
      is.body.errors.map(({ path }) => path),
      was.body.errors.map(({ path }) => path),
    )
    t.notMatch(is.wire, SECRET)
  }
})

t.test('what is no Error is masked beside the other data, with and without jit', async (t) => {
  for (const jit of [0, 1]) {
    for (const thrown of [SECRET, ...EMPTY_VALUES]) {
      const resolvers = { Query: { ...Query, bug: () => Promise.reject(thrown) } }
      const [was, is] = await beside(t, { jit, resolvers }, '{ ok bug }')
      const seen = ({ status, body }) => [status, body.data, body.errors?.length]
      t.strictSame(seen(is), seen(was), `jit ${jit}: ${JSON.stringify(thrown)}`)
      t.strictSame([is.body.data.ok, is.lines.length], ['ok', was.lines.length])
      t.notMatch(is.wire, SECRET)
    }
  }
})

t.test('an empty value from context() stops the query', async (t) => {
  for (const thrown of EMPTY_VALUES) {
    const [was, is] = await beside(t, { context: () => Promise.reject(thrown) }, '{ ok }')
    t.strictSame([is.status, is.body.data ?? null], [was.status, null])
  }
})

t.test("under ownErrors, context()'s ErrorWithProps keeps its 401 once it is listed", async (t) => {
  const options = { context: () => Promise.reject(Query.refused()) }
  const [was, listed] = await beside(t, options, '{ ok }', {
    ownErrors: [mercurius.ErrorWithProps],
  })
  const [, unlisted] = await beside(t, options, '{ ok }', { ownErrors: [] })
  t.strictSame([was.status, listed.status, unlisted.status], [401, 401, 502])
  t.match(listed.wire, 'Sign in.')
})

/** Serves subscriptions on loopback, and returns a function that runs one operation to its end. */
async function serveSocket({ app, lines }, options) {
  async function* events() {
    yield* [{ events: Query.bug }, { events: Query.props }, { events: 1 }]
  }
  await app.register(mercurius, {
    schema: `${schema} type Subscription { events: Int, refused: Int }`,
    resolvers: {
      Query,
      Subscription: { events: { subscribe: events }, refused: { subscribe: Query.bug } },
    },
    subscription: { fullWsTransport: true },
    ...options,
  })
  const url = `${await app.listen(LOOPBACK)}/graphql`
  return async (query) => {
    lines.length = 0
    const socket = new WebSocket(url, 'graphql-transport-ws')
    await once(socket, 'open')
    socket.send(JSON.stringify({ type: 'connection_init' }))
    await once(socket, 'message')
    socket.send(JSON.stringify({ type: 'subscribe', id: '1', payload: { query } }))
    const sent = []
    for await (const [text] of on(socket, 'message')) {
      const { type, payload } = JSON.parse(text)
      if (payload) sent.push(payload)
      if (type !== 'next') break
    }
    socket.terminate()
    return { sent, levels: lines.map(({ level }) => level), log: JSON.stringify(lines) }
  }
}

t.test('over a WebSocket', async (t) => {
  const alone = await serveSocket(buildPlain(t))
  const ours = await serveSocket(await build(t), { errorFormatter })

  t.test("an event's bug is masked and logged, and the subscription goes on", async (t) => {
    const [was, is] = [
      await alone('subscription { events }'),
      await ours('subscription { events }'),
    ]
    t.strictSame([was.sent.length, was.sent[0].errors[0].message], [3, SECRET])
    t.equal(is.sent[0].errors[0].message, 'Internal Server Error')
    t.strictSame(is.sent.slice(1), was.sent.slice(1))
    t.strictSame(is.levels, [50, 30])
    t.match(is.log, SECRET)
  })

  t.test("a query's bug is masked and logged", async (t) => {
    const { sent, levels } = await ours('{ ok bug }')
    t.has(sent, [{ data: { ok: 'ok' }, errors: [{ message: 'Internal Server Error' }] }])
    t.strictSame(levels, [50])
  })

  t.test('Mercurius sends what subscribe throws without asking the formatter', async (t) => {
    const query = 'subscription { refused }'
    const [was, is] = [await alone(query), await ours(query)]
    t.strictSame([is.sent, is.levels], [was.sent, was.levels])
    t.equal(is.sent[0][0].message, SECRET)
  })
})
