import mercurius from 'mercurius'
import t from 'tap'
import { ask, build, SECRET } from '../helpers/app.js'
import { errors } from '../helpers/catalog.js'
import { errorFormatter } from './recipes/mercurius.js'

t.test('the Mercurius formatter masks, hints and logs once', async (t) => {
  const built = await build(t)
  const Query = {
    ok: () => 'ok',
    busy: () => errors.ledgerBusy(),
    bug: () => new Error(SECRET),
    echo: () => 1,
  }
  const schema = 'type Query { ok: String, busy: String, bug: String, echo(n: Int!): Int }'
  await built.app.register(mercurius, { schema, resolvers: { Query }, errorFormatter })
  const query = (query, variables) =>
    ask(built, { method: 'POST', url: '/graphql', payload: { query, variables } })
  const { status, body, wire, lines } = await query('{ ok busy bug }')
  t.same([status, body.data.ok, lines.length], [200, 'ok', 2])
  t.has(body.errors, [
    {
      message: 'Try again shortly.',
      path: ['busy'],
      extensions: { code: 'LEDGER_BUSY', retryAfter: 5 },
    },
    { message: 'Internal Server Error', extensions: { correlationId: lines[1].correlationId } },
  ])
  t.notMatch(wire, SECRET)
  t.match(await query('{ nope }'), {
    status: 400,
    body: { errors: [{ message: /Cannot query field/ }] },
  })
  t.match(await query('{'), { status: 400, body: { errors: [{ message: /Syntax Error/ }] } })
  const badVariable = await query('query($n: Int!) { echo(n: $n) }', { n: 'x' })
  t.match(badVariable, { status: 400, body: { errors: [{ message: /invalid value/ }] } })
})
