import t from 'tap'
import errorPlugin, { httpErrors } from '../../index.js'
import { ask, build, run, said, SECRET } from '../helpers/app.js'

const rowsOf = (count) => Array.from({ length: count }, (_, id) => ({ id, name: `Row ${id}` }))
const post = (payload) => ({ method: 'POST', url: '/', payload })
const failing = () => Promise.reject(new Error('Bad row'))

const report = ({ boundary }) => boundary.report(new Error('Bad row'))
const WAYS = {
  report: [report],
  run: [({ boundary }) => boundary.run('import', failing)],
  degrade: [({ boundary }) => boundary.degrade('import', failing, 0)],
  onReport: [report, { onReport: (_error, { safeError, notes }) => [safeError, notes] }],
  logFailures: [report, { logFailures: ({ safeError }) => (safeError ? 'warn' : 'error') }],
}

/** How often the last row of a large body is read while the request fails `failures` times. */
async function readsOf(t, failures, failOnce, options) {
  let reads = 0
  const handler = async (request) => {
    const get = () => `Read ${++reads}`
    Object.defineProperty(request.body.at(-1), 'name', { enumerable: true, get })
    for (let count = 0; count < failures; count++) await failOnce(request)
    return {}
  }
  const { lines } = await run(t, handler, { options, request: post(rowsOf(2000)) })
  t.equal(lines.length, failures)
  return reads
}

t.test('a large request is read no more often as its failures grow', async (t) => {
  for (const [name, [failOnce, options]] of Object.entries(WAYS)) {
    const reads = []
    for (const failures of [1, 10, 300]) reads.push(await readsOf(t, failures, failOnce, options))
    t.strictSame(reads, [1, 4, 4], name)
  }
})

/** The last line of a request that fails `before` times, gains a secret, and then quotes it. */
async function lineAfter(t, body, before, change) {
  const handler = (request) => {
    for (let count = 0; count < before; count++) report(request)
    change(request)
    throw new Error(`Cannot use ${SECRET}`)
  }
  return (await run(t, handler, { request: post(body) })).lines.at(-1).msg
}

t.test('a secret that comes after the first failures is blanked', async (t) => {
  const [large, ordinary] = [{ rows: rowsOf(2000) }, { rows: rowsOf(100) }]
  const inPlace = (request) => (request.body.rows[5].token = SECRET)
  const cases = [
    [large, 50, (request) => (request.body = { ...request.body, token: SECRET })],
    [large, 50, (request) => (request.query = { token: SECRET })],
    [large, 50, (request) => (request.params = { token: SECRET })],
    [large, 3, inPlace],
    [ordinary, 50, inPlace],
    [ordinary, 50, (request) => (request.raw.headers['x-api-key'] = SECRET)],
  ]
  for (const [body, before, change] of cases)
    t.equal(await lineAfter(t, body, before, change), 'Cannot use [Redacted]')
  t.equal(await lineAfter(t, large, 4, inPlace), `Cannot use ${SECRET}`, 'but as the manual says')
})

t.test('so is one in a body that is parsed after them', async (t) => {
  const built = await build(t)
  const onRequest = async (request) => rowsOf(50).forEach(() => report(request))
  built.app.post('/', { onRequest }, ({ body }) => Promise.reject(new Error(`No ${body.token}`)))
  const { lines } = await ask(built, post({ rows: rowsOf(2000), token: SECRET }))
  t.strictSame([lines.length, lines.at(-1).msg], [51, 'No [Redacted]'])
})

t.test('a scope that names other secret keys searches the request again', async (t) => {
  const built = await build(t, { redact: ['ssn'] })
  await built.app.register(async (child) => {
    await child.register(errorPlugin, { notFound: false })
    child.post('/:id', (request, reply) => {
      rowsOf(5).forEach(() => report(request))
      reply.callNotFound()
    })
  })
  const request = { ...post({ rows: rowsOf(2000), ssn: '078051120' }), url: '/078051120' }
  t.equal((await ask(built, request)).lines.at(-1).msg, 'Route POST:/[Redacted] not found')
})

t.test("each of a large request's passwords is blanked in its row's line", async (t) => {
  const rows = rowsOf(1000).map((row) => ({ ...row, password: `${SECRET}-${row.id}!` }))
  const handler = ({ body, boundary }) =>
    body.map(({ password }) => boundary.report(new Error(`Weak ${password}`)))
  const { lines } = await run(t, handler, { request: post(rows) })
  t.strictSame([lines.length, ...new Set(lines.map(({ msg }) => msg))], [1000, 'Weak [Redacted]'])
})

t.test("an error in context counts against the line's budget", async (t) => {
  const field = `{"a":"${'x'.repeat(100_000)}`
  const makers = {
    message: (text) => new Error(text),
    cause: (text) => new Error('Bad row', { cause: new Error(text) }),
  }
  for (const [name, make] of Object.entries(makers)) {
    let read = 0
    const failures = rowsOf(300).map(({ id }) => {
      const error = make(`Row ${id}: ${field}`)
      // Only the reading of a whole error looks at a field such as this.
      return Object.defineProperty(error, 'inner', { enumerable: true, get: () => void read++ })
    })
    const { line } = await run(t, () => httpErrors.badRequest({ context: { failures } }))
    t.ok(read > 0 && read < 100, name)
    t.strictSame(line.context.failures.at(-1), { type: 'Error', message: '[Left out]' })
    t.match(said(line), 'context was cut: it has too much text')
  }
})

t.test('one whose message is no text is still logged there', async (t) => {
  const failure = Object.assign(new Error(), { message: 5, code: 'ODD' })
  const { line } = await run(t, () => httpErrors.badRequest({ context: { failure } }))
  t.strictSame(line.context.failure, { type: 'Error', message: '', code: 'ODD' })
})
