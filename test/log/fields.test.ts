import { execFile, execFileSync } from 'node:child_process'
import { promisify } from 'node:util'
import Boom from '@hapi/boom'
import axios from 'axios'
import got from 'got'
import { pino } from 'pino'
import t from 'tap'
import { z } from 'zod'
import { adapter, AppError, httpErrors } from '../../index.js'
import { ask, build, caught, fail, logs, run, SECRET } from '../helpers/app.js'
import { answer, scripted } from '../helpers/scripted.js'

const script = await scripted(t)
const answering = (...response) => script(answer(...response)).url
const asking = (...logFields) => ({ options: { logFields } })

class OrderError extends Error {
  orderId = 'o-7'
  batch_id = 12
  theirRequestid = 'r-1'
  state = SECRET
  sessionId = SECRET
  parentId = { SECRET }
  paid = SECRET
  absent = undefined
  context = { step: 'reserve', token: SECRET }
}

t.test('an unknown error shows its ids and context, and names the rest', async (t) => {
  const result = await fail(t, new OrderError('No stock.'))
  logs(t, result)
  const { stack, ...err } = result.line.err
  t.match(stack, /fields\.test/)
  t.strictSame(err, {
    type: 'OrderError',
    message: 'No stock.',
    orderId: 'o-7',
    batch_id: 12,
    theirRequestid: 'r-1',
    context: { step: 'reserve', token: '[Redacted]' },
    omitted: ['state', 'sessionId', 'parentId', 'paid'],
  })
})

t.test('so does a plain-object cause, and a subclass of AppError', async (t) => {
  const cause = { code: 'E_JOB', jobId: 42, input: SECRET }
  logs(t, await fail(t, new Error('x', { cause })), {
    err: { cause: { code: 'E_JOB', jobId: 42, omitted: ['input'] } },
  })
  class Taken extends AppError {
    seatId = '4A'
    holder = SECRET
  }
  logs(t, await fail(t, new Taken('TAKEN', 'Taken.', { statusCode: 409 })), {
    err: { type: 'Taken', seatId: '4A', omitted: ['holder'] },
  })
  const wide = Object.fromEntries(Array.from({ length: 999 }, (_, n) => [`k${n}`, SECRET]))
  const { omitted } = (await fail(t, Object.assign(new Error('m'), wide))).line.err
  t.strictSame([omitted.length, omitted.at(-1)], [21, '…'])
})

t.test('logFields adds fields of any error, cleaned like context', async (t) => {
  const boom = Boom.conflict('Taken.', { seat: '4A', token: SECRET })
  logs(t, await fail(t, boom, asking('data')), { err: { data: { seat: '4A' } } })
  t.notMatch((await fail(t, boom)).log, '4A')

  const args = ['-c', `echo "disk full, password=${SECRET}" >&2; exit 1`]
  for (const call of [
    () => promisify(execFile)('sh', args),
    () => execFileSync('sh', args, { stdio: 'pipe' }),
  ]) {
    logs(t, await run(t, call, asking('stderr')), {
      err: { stderr: 'disk full, password=[Redacted]' },
    })
  }

  const url = answering(400, { reason: 'amount too low', access_token: SECRET })
  const headers = { authorization: `Bearer ${SECRET}` }
  const cause = await caught(() => axios.get(url, { headers }))
  const paths = asking(
    'response.data',
    'response.status',
    'config.headers.Authorization',
    'no.such',
  )
  const response = { data: { reason: 'amount too low' }, status: 400 }
  logs(t, await fail(t, cause, paths), { err: { response } })
  logs(t, await fail(t, httpErrors.conflict({ cause }), paths), { err: { cause: { response } } })
  logs(t, await fail(t, httpErrors.gone({ details: { a: 1 } }), asking('details')), {
    err: { details: { a: 1 } },
  })
})

t.test("logFields changes neither the error nor the line's own fields", async (t) => {
  const data = Object.freeze({ a: 1, b: 2 })
  const error = Object.assign(new Error('m'), { type: 'card_error', data, big: 'x'.repeat(1e6) })
  const { line } = await fail(t, error, asking('data', 'data.a', 'type', 'big'))
  t.strictSame(
    [line.err.type, line.err._type, line.err.data, line.err.omitted],
    ['Error', 'card_error', data, undefined],
  )
  t.ok(line.err.big.length < 6 * 1024)
  await t.rejects(build(t, { logFields: ['a..b'] }), /logFields must be an array of field names/)
})

t.test("an app's serializer and safeError get the same fields", async (t) => {
  const seen = []
  const err = (error) => (seen.push(error), pino.stdSerializers.errWithCause(error))
  const options = { logFields: ['paid'], onReport: (_error, { safeError }) => seen.push(safeError) }
  const error = Object.assign(new OrderError('m'), { paid: false })
  await fail(t, error, { options, server: { logger: { serializers: { err } } } })
  t.strictSame(
    seen.map((one) => [one instanceof Error, one.orderId, one.paid, one.state]),
    Array(2).fill([true, 'o-7', false, undefined]),
  )
})

t.test("pino's redaction gets real strings, and the logger is left as it was", async (t) => {
  const redact = { paths: ['err.message', 'err.cause.message'], censor: (value) => typeof value }
  const { lines } = await run(
    t,
    (request) => {
      request.boundary.report(new Error('outer', { cause: new Error('inner') }))
      request.log.error(new Error('outer', { cause: new Error('inner') }))
      return {}
    },
    { server: { logger: { redact } } },
  )
  t.strictSame([lines[0].err.message, lines[0].err.cause.message], ['string', 'string'])
  t.match(lines[1].err.stack, 'caused by: Error: inner')
})

t.test("a logger's hook gets an Error, and may put another in its place", async (t) => {
  const hooks = {
    logMethod([fields, message], method) {
      const err =
        fields.err instanceof Error ? new Error('swapped', { cause: fields.err }) : undefined
      method.call(this, err ? { err } : fields, message)
    },
  }
  const { line } = await fail(t, new Error('real'), { server: { logger: { hooks } } })
  t.equal(line.err.message, 'swapped: real')
})

t.test("upstream has the other side's request id and short code", async (t) => {
  const cases = [
    [
      answering(400, { error: 'invalid_grant', error_description: SECRET }),
      undefined,
      'invalid_grant',
    ],
    [
      answering(400, { error: `no such user ${SECRET}` }, { 'X-Request-Id': 'r-1' }),
      'r-1',
      undefined,
    ],
    [answering(402, { error: { type: 'card_error', request_id: 'r-2' } }), 'r-2', 'card_error'],
    [answering(500, { code: 500, requestId: `r ${SECRET}` }), undefined, undefined],
    [answering(400, '{broken', { 'x-amzn-errortype': 'Denied:http://a/b' }), undefined, 'Denied'],
  ]
  const headers = { 'x-request-id': 'ours' }
  for (const [url, ...expected] of cases) {
    for (const call of [axios.get, (url, more) => got(url, { ...more, retry: { limit: 0 } })]) {
      const result = await run(t, () => call(url, { headers }))
      logs(t, result)
      t.strictSame([result.line.upstream.requestId, result.line.upstream.code], expected)
    }
  }
})

t.test(
  'the line and the report say whose doing it is, and whether a retry was advised',
  async (t) => {
    const outage = await caught(() => axios.get(answering(503, {})))
    const bug = await caught(() => null.x)
    const cases = [
      [httpErrors.notFound(), 'app', false],
      [httpErrors.badGateway({ cause: outage }), 'dependency', true],
      [Boom.conflict(), 'app', false],
      [await caught(() => z.string().parse(1)), 'caller', false],
      [outage, 'dependency', true],
      [
        await caught(() => adapter('s', () => new Promise(() => undefined), { timeout: 1 })),
        'dependency',
        true,
      ],
      [bug, 'bug', false],
      [new Error('m', { cause: bug }), 'bug', false],
      [httpErrors.invariantViolation(), 'bug', false],
      [new OrderError('m'), 'unknown', true],
      [new OrderError('m'), 'app', false, { statusMap: { OrderError: 409 } }],
    ]
    for (const [error, origin, retryable, more] of cases) {
      const reports = []
      const options = { ...more, onReport: (_error, report) => reports.push(report.origin) }
      const { line } = await fail(t, error, { options })
      t.strictSame([line.origin, line.retryable, reports], [origin, retryable, [origin]])
    }
    t.equal((await ask(await build(t), '/nope')).line.origin, 'caller')
  },
)

t.test('a thrown array is described', async (t) => {
  const errors = await fail(t, [new Error('a'), new RangeError('b')])
  logs(t, errors, { err: { type: 'Array', aggregateErrors: [{ message: 'a' }, { message: 'b' }] } })
  t.equal(errors.line.err.value, undefined)
  const data = await fail(t, ['no name', { password: SECRET }])
  t.strictSame(data.line.err.value, ['no name', { password: '[Redacted]' }])
})

t.test(
  "a validation failure has each path's rule, and the app's frame that threw it",
  async (t) => {
    function parseStoredRow() {
      z.object({ email: z.email(), age: z.number() }).parse({ email: SECRET })
    }
    const result = await run(t, parseStoredRow)
    logs(t, result, {
      err: { stack: /^ZodError: Validation failed at .*\n {4}at .*parseStoredRow.*$/ },
    })
    t.strictSame(result.line.issues, [
      { path: '/email', keyword: 'format' },
      { path: '/age', keyword: 'required' },
    ])
    const route = { schema: { querystring: { type: 'object', required: ['q'] } } }
    const { line } = await run(t, () => ({}), { route })
    t.strictSame(
      [line.issues, line.err],
      [[{ path: 'querystring/q', keyword: 'required' }], undefined],
    )
  },
)

t.test('the frames stay when the message grows after the stack was read', async (t) => {
  for (const more of ['x'.repeat(5000), `\n  ${'y'.repeat(5000)}`]) {
    const error = new Error(
      'A message that is longer than the sixty-four characters compared first',
    )
    t.ok(error.stack)
    error.message += more
    t.match((await fail(t, error)).line.err.stack, /\n {4}at .*fields\.test/)
  }
})

t.test('a message that looks like frames is not logged as frames, however it grew', async (t) => {
  const password = `x\n    at ${SECRET}\n    at ${SECRET}`
  for (const grow of [(text) => text, (text) => `Login: ${text}`, (text) => `${text} (again)`]) {
    const error = new Error(`Wrong: ${password}`)
    t.ok(error.stack)
    error.message = grow(error.message)
    const result = await fail(t, error, { request: { method: 'POST', payload: { password } } })
    logs(t, result, { err: { stack: /\n {4}at .*fields\.test/ } })
  }
  const error = new Error('Failed')
  t.ok(error.stack)
  error.message += `, because of ${new RangeError('another').stack}`
  const { stack } = (await fail(t, error)).line.err
  t.ok(stack.includes(error.stack.split('\n')[1]), "another error's frames hide none of its own")
})

t.test('a semicolon does not hide the path, unless the router takes it for a query', async (t) => {
  const pathOf = async (url, server) => (await ask(await build(t, {}, server), url)).line.path
  t.equal(await pathOf('/;/admin'), '/;/admin')
  t.equal(await pathOf('/a;x=1/admin'), '/a;x=1/admin')
  t.equal(await pathOf(`/a;token=${SECRET}/b`), '/a;token=[Redacted]')
  t.equal(await pathOf('/a;b'), '/a;b')
  t.equal(
    await pathOf(`/a;k=${SECRET}/b`, {
      routerOptions: { useSemicolonDelimiter: true },
      useSemicolonDelimiter: true,
    }),
    '/a',
  )
})

t.test("an error that comes out of two adapters never names the other's service", async (t) => {
  const built = await build(t)
  const shared = httpErrors.badGateway()
  let [waiting, release] = [0]
  const gate = new Promise((_resolve, reject) => (release = () => reject(shared)))
  built.app.get('/:name', ({ params }) =>
    adapter(params.name, () => (++waiting === 3 && setImmediate(release), gate)),
  )
  const names = ['a', 'a', 'b']
  await Promise.all(
    names.map((name) => built.app.inject({ url: `/${name}`, headers: { 'x-request-id': name } })),
  )
  t.equal(built.lines.length, 3)
  for (const { context, correlationId } of built.lines)
    t.equal(context?.service ?? correlationId, correlationId)
})
