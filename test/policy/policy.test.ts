import { readFile } from 'node:fs/promises'
import createError from 'http-errors'
import t from 'tap'
import { AppError, createBoundary, defineErrors, httpErrors } from '../../index.js'
import { capture, caught, fail, POST, run, SECRET } from '../helpers/app.js'
import { errors } from '../helpers/catalog.js'

const coded = (code, more) => Object.assign(new Error(SECRET), { code }, more)
const missing = await caught(() => readFile(`/no/such/${SECRET}`))

async function answers(t, cases) {
  for (const [title, thrown, options, expected] of cases) {
    const { body, wire } = await fail(t, thrown, { options: { errors, ...options } })
    t.same([body.statusCode, body.code, body.message], expected, title)
    t.notMatch(wire, SECRET)
  }
}

t.test("a throw's message is sent below 500, and the catalog's otherwise", (t) =>
  answers(t, [
    ['4xx', errors.resourceNotFound('No order.'), {}, [404, 'RESOURCE_NOT_FOUND', 'No order.']],
    ['empty', httpErrors.notFound(''), {}, [404, 'NOT_FOUND', 'Not Found']],
    [
      'withheld 4xx',
      errors.resourceNotFound(SECRET, { expose: false }),
      {},
      [404, 'RESOURCE_NOT_FOUND', 'We could not find that.'],
    ],
    ['5xx', errors.ledgerBusy(SECRET), {}, [503, 'LEDGER_BUSY', 'Try again shortly.']],
    [
      'exposed 5xx',
      errors.ledgerBusy('Noon.', { expose: true }),
      {},
      [503, 'LEDGER_BUSY', 'Noon.'],
    ],
    [
      'unregistered',
      errors.ledgerBusy(SECRET),
      { errors: [] },
      [503, 'LEDGER_BUSY', 'Try again shortly.'],
    ],
    ['by code alone', new AppError('LEDGER_BUSY'), {}, [503, 'LEDGER_BUSY', 'Try again shortly.']],
    [
      'own status',
      new AppError('LEDGER_BUSY', SECRET, { statusCode: 500 }),
      {},
      [500, 'LEDGER_BUSY', 'Try again shortly.'],
    ],
    ['unknown code', new AppError('OTHER', SECRET), {}, [500, 'OTHER', 'Internal Server Error']],
    ['own code', httpErrors.notFound({ code: 'NO_USER' }), {}, [404, 'NO_USER', 'Not Found']],
    [
      'messages',
      httpErrors.notFound(SECRET),
      { messages: { NOT_FOUND: 'Nope.' } },
      [404, 'NOT_FOUND', 'Nope.'],
    ],
  ]),
)

t.test('statusMap publishes a code or answers as another', (t) =>
  answers(t, [
    ['as a code', missing, { statusMap: { ENOENT: 'NOT_FOUND' } }, [404, 'NOT_FOUND', 'Not Found']],
    ['as a status', missing, { statusMap: { ENOENT: 404 } }, [404, 'ENOENT', 'Not Found']],
    [
      'down the causes',
      new Error(SECRET, { cause: missing }),
      { statusMap: { ENOENT: 'RESOURCE_NOT_FOUND' } },
      [404, 'RESOURCE_NOT_FOUND', 'We could not find that.'],
    ],
    [
      'in two steps',
      missing,
      { statusMap: { ENOENT: 'NOT_FOUND', NOT_FOUND: 410 } },
      [410, 'NOT_FOUND', 'Gone'],
    ],
    [
      'errorCode',
      coded(undefined, { errorCode: 'E1' }),
      { statusMap: { E1: 409 } },
      [409, 'E1', 'Conflict'],
    ],
    ['a number', coded(11000), { statusMap: { 11000: 'CONFLICT' } }, [409, 'CONFLICT', 'Conflict']],
    [
      'over its own status',
      createError(400, 'Mine.', { code: 'E1' }),
      { statusMap: { E1: 422 } },
      [422, 'E1', 'Mine.'],
    ],
    [
      'up to a 5xx',
      createError(400, SECRET, { code: 'E1' }),
      { statusMap: { E1: 500 } },
      [500, 'E1', 'Internal Server Error'],
    ],
    [
      'down from a 5xx',
      errors.ledgerBusy(SECRET),
      { statusMap: { LEDGER_BUSY: 429 } },
      [429, 'LEDGER_BUSY', 'Try again shortly.'],
    ],
    [
      'a bare AppError',
      new AppError('E1', 'Mine.'),
      { statusMap: { E1: 409 } },
      [409, 'E1', 'Mine.'],
    ],
    [
      'the resulting code',
      createError(404),
      { statusMap: { NOT_FOUND: 'GONE' }, messages: { NOT_FOUND: 'Was here.' } },
      [410, 'GONE', 'Was here.'],
    ],
    [
      'own message first',
      missing,
      { statusMap: { ENOENT: 'GONE' }, messages: { GONE: 'b', ENOENT: 'a' } },
      [410, 'GONE', 'a'],
    ],
    [
      'result message second',
      missing,
      { statusMap: { ENOENT: 'GONE' }, messages: { GONE: 'b' } },
      [410, 'GONE', 'b'],
    ],
    [
      'a message by its own code',
      coded('E1'),
      { messages: { E1: 'Say "é".' } },
      [500, 'INTERNAL_SERVER_ERROR', 'Say "é".'],
    ],
    [
      'no inherited keys',
      coded('constructor'),
      { statusMap: {} },
      [500, 'INTERNAL_SERVER_ERROR', 'Internal Server Error'],
    ],
  ]),
)

t.test('what one throw says does not carry over to the next of its code', async (t) => {
  const boundary = createBoundary({ logger: capture().logger })
  const odd = httpErrors.conflict('Mine.', { retryAfter: 9, details: { a: 1 } })
  t.has(boundary.report(odd), { message: 'Mine.', retryAfter: 9 })
  const { message, retryable, details } = boundary.report(httpErrors.conflict())
  t.strictSame([message, retryable, details], ['Conflict', false, undefined])
})

t.test('a catalog may redefine a built-in code', async (t) => {
  const own = defineErrors({ NOT_FOUND: { statusCode: 404, message: 'Ours.', logLevel: 'debug' } })
  const { body, line } = await run(t, (_, reply) => reply.notFound(), { options: { errors: own } })
  t.same([body.message, line.level], ['Ours.', 20])
})

t.test('an invariant violation is logged as itself and sent as a plain 500', async (t) => {
  const { body, line, wire } = await fail(t, httpErrors.invariantViolation(SECRET))
  t.has(body, { code: 'INTERNAL_SERVER_ERROR', retryable: false })
  t.notMatch(wire, /INVARIANT|S3CR3T/)
  t.has(line, { code: 'INVARIANT_VIOLATION', isOperational: false, msg: SECRET })
})

t.test('translators come after our own errors and before statusMap, in order', async (t) => {
  const translators = [
    () => undefined,
    () => httpErrors.conflict('Translated.', { context: { a: 1 } }),
    () => httpErrors.gone(),
  ]
  const options = { translators, statusMap: { ENOENT: 404 } }
  const { body, line } = await fail(t, new Error('outer', { cause: missing }), { options })
  t.has(body, { statusCode: 409, message: 'Translated.' })
  t.has(line, { msg: 'Translated.', context: { a: 1 }, err: { message: 'outer' } })
  t.equal((await fail(t, httpErrors.forbidden(), { options })).status, 403)
})

t.test(
  'retry defaults follow the status, and on a POST whether work may be half done',
  async (t) => {
    const cases = [
      ...[425, 429, 503].map((status) => [httpErrors.getHttpError(status), true, true]),
      ...[408, 500, 502, 504].map((status) => [httpErrors.getHttpError(status), true, false]),
      ...[400, 404, 409, 501].map((status) => [httpErrors.getHttpError(status), false, false]),
      [httpErrors.databaseConnectionFailed(), true, false],
      [createError(503), true, true],
      [new Error('bug'), true, false],
    ]
    for (const [error, onGet, onPost] of cases) {
      for (const [settings, expected] of [
        [{}, onGet],
        [POST, onPost],
      ]) {
        const { body, headers } = await fail(t, error, settings)
        t.same(
          [body.retryable, headers['x-should-retry'], body.retryAfter, headers['retry-after']],
          expected ? [true, 'true', 1, '1'] : [false, 'false', undefined, undefined],
          error.message,
        )
      }
    }
  },
)

t.test("'idempotent' goes by the method, unless the route says differently", async (t) => {
  const retries = async (method, idempotent) => {
    const { headers, line } = await fail(t, null, {
      request: { method },
      route: { config: { idempotent } },
    })
    return [headers['x-should-retry'], ...(line.notes ?? [])].join()
  }
  for (const method of ['GET', 'HEAD', 'OPTIONS', 'PUT', 'DELETE'])
    t.equal(await retries(method), 'true')
  for (const method of ['POST', 'PATCH']) t.equal(await retries(method), 'false')
  t.equal(await retries('POST', true), 'true')
  t.equal(await retries('GET', false), 'false')
  t.equal(await retries('POST', (request) => request.method === 'POST'), 'true')
  t.match(await retries('GET', () => Promise.reject(new Error('x'))), /^false,.*taken as false/)
  t.match(await retries('GET', 'yes'), /^false,.*taken as false/)
  t.match(await retries('GET', () => JSON.parse('')), /^false,config.idempotent threw SyntaxError/)
})

t.test('precedence: the throw, retryableCodes, the catalog, the default', async (t) => {
  const busy = errors.ledgerBusy
  const reset = coded('ECONNRESET')
  const cases = [
    [busy(), {}, 5],
    [busy(), { retryableCodes: { LEDGER_BUSY: false } }, undefined],
    [busy(), { retryableCodes: { LEDGER_BUSY: 'idempotent' } }, undefined],
    [busy(), { retryableCodes: { LEDGER_BUSY: { retryAfter: 9 } } }, 9],
    [busy({ retryAfter: 2 }), { retryableCodes: { LEDGER_BUSY: false } }, 2],
    [busy({ retryAfter: 2, retryable: false }), {}, undefined],
    [httpErrors.conflict(), { retryableCodes: ['CONFLICT'], retryAfter: 3 }, 3],
    [httpErrors.conflict(), { retryableCodes: { CONFLICT: { retryAfter: 4 } } }, 4],
    [httpErrors.conflict({ headers: { 'Retry-After': 8 } }), {}, 8],
    [httpErrors.tooManyRequests(), { retryableCodes: ['CONFLICT'] }, 1],
    [createError(413, { headers: { 'retry-after': '6' } }), {}, 6],
    [reset, { retryableCodes: { ECONNRESET: { retryAfter: 6 }, BAD_GATEWAY: true } }, 6],
    [reset, { retryableCodes: { ECONNRESET: true, BAD_GATEWAY: { retryAfter: 6 } } }, 6],
    [coded('BUSY'), { statusMap: { BUSY: 503 } }, 1],
    [coded('BUSY'), { statusMap: { BUSY: 'LEDGER_BUSY' } }, 5],
    [
      new Error('outer', { cause: reset }),
      { retryableCodes: { ECONNRESET: true, BAD_GATEWAY: false } },
      1,
    ],
    // Neither a delay nor another status makes half-done work safe to repeat.
    [
      httpErrors.externalTimeout(),
      { retryableCodes: { EXTERNAL_TIMEOUT: { retryAfter: 9 } } },
      undefined,
    ],
    [reset, { statusMap: { ECONNRESET: 503 } }, undefined],
  ]
  for (const [index, [error, options, delay]] of cases.entries()) {
    const { body } = await fail(t, error, { ...POST, options: { errors, ...options } })
    t.same([body.retryable, body.retryAfter], [delay !== undefined, delay], `case ${index}`)
  }
})

t.test('Retry-After is whole seconds from 1 to 86400, never a date', async (t) => {
  const cases = [
    [0, '1'],
    [-5, '1'],
    [0.25, '1', '250'],
    [1.1, '2', '1100'],
    [1e12 + 0.5, '86400'],
    [Infinity, '86400'],
    [new Date(0), '1'],
    [NaN, '1'],
    [new Date(NaN), '1'],
    ['soon', '1'],
  ]
  for (const [retryAfter, seconds, ms] of cases) {
    const { headers, body } = await fail(t, httpErrors.serviceUnavailable({ retryAfter }))
    t.same(
      [headers['retry-after'], headers['retry-after-ms'], body.retryAfter],
      [seconds, ms, +seconds],
    )
  }
  const { body } = await fail(
    t,
    httpErrors.conflict({ retryAfter: new Date(Date.now() + 3_600_000) }),
  )
  t.ok(body.retryAfter > 3500 && body.retryAfter <= 3600)
})

t.test('a Retry-After on the reply is the delay, and goes if there is no retry', async (t) => {
  const after = (value, error) =>
    run(t, (_, reply) => reply.header('retry-after', value).send(error))
  t.equal((await after(30, errors.ledgerBusy())).body.retryAfter, 30)
  t.equal((await after(30, errors.ledgerBusy({ retryAfter: 2 }))).body.retryAfter, 2)
  t.equal((await after('soon', errors.ledgerBusy())).headers['retry-after'], '5')
  t.equal((await after(30, httpErrors.forbidden())).headers['retry-after'], undefined)
})
