import { execFileSync } from 'node:child_process'
import { inspect } from 'node:util'
import t from 'tap'
import { z } from 'zod/v3'
import { AppError, defineErrors, HttpError, httpErrors, isAppError } from '../../index.js'
import { ask, build, caught, fail, revoked, SECRET } from '../helpers/app.js'
import { errors } from '../helpers/catalog.js'

const frames = (error) => error.stack.split('\n').filter((line) => line.startsWith('    at '))

t.test('an AppError is a real error with a code and a status', async (t) => {
  const cause = new Error('inner')
  const options = { statusCode: 409, context: { a: 1 }, details: { b: 2 }, cause }
  const error = new AppError('SEAT_TAKEN', 'Taken.', options)
  t.ok(error instanceof Error)
  t.match(error, { name: 'AppError', code: 'SEAT_TAKEN', status: 409, isOperational: true })
  t.same([error.context, error.details, error.cause], [{ a: 1 }, { b: 2 }, cause])
  t.notMatch(JSON.stringify(error), 'cause')
  t.notMatch(inspect(error), 'isBuiltIn')
  error.status = 410
  t.equal(error.statusCode, 410)
  t.equal(HttpError, AppError)
  t.match(new AppError('NOT_FOUND'), { statusCode: 404, message: 'Not Found' })
  t.match(new AppError('OTHER'), { statusCode: 500, message: 'OTHER' })
  t.equal(httpErrors.invariantViolation().isOperational, false)
})

t.test('a subclass keeps its name, and its own fields count', async (t) => {
  class SeatTaken extends AppError {
    statusCode = 409
    constructor() {
      super('SEAT_TAKEN', 'Taken.')
    }
  }
  const error = new SeatTaken()
  t.match(error.stack, /^SeatTaken: Taken\./)
  t.notMatch(frames(error)[0], 'new SeatTaken')
  t.match((await fail(t, error)).body, { statusCode: 409, code: 'SEAT_TAKEN', message: 'Taken.' })
})

t.test('the first frame is the caller, and only a 5xx keeps more', async (t) => {
  const { app } = await build(t, { errors })
  const limit = Error.stackTraceLimit
  const makers = [
    () => httpErrors.notFound(),
    () => httpErrors.createError(404),
    () => httpErrors.getHttpError(404),
    () => new AppError('NOT_FOUND'),
    () => app.httpErrors.resourceNotFound(),
    () => caught(() => app.assert(false, 404)),
    () => caught(() => app.assert.equal(1, 2, 404)),
  ]
  for (const make of makers) {
    const found = frames(await make())
    t.equal(found.length, 1)
    t.match(found[0], 'errors.test.ts')
  }
  t.match(frames(errors.ledgerBusy())[0], 'errors.test.ts')
  t.ok(frames(errors.ledgerBusy()).length > 1)
  t.throws(() => new AppError('X', Object.create(null)), TypeError)
  t.equal(Error.stackTraceLimit, limit, 'the process-wide limit is as it was')
})

t.test('factories work with frozen intrinsics', async (t) => {
  const script = `import { httpErrors } from './build/modules/lib/errors/http-errors.js'
    console.log(httpErrors.notFound().code)`
  const flags = ['--frozen-intrinsics', '--no-warnings', '--input-type=module', '-e', script]
  const env = { ...process.env, NODE_OPTIONS: '' }
  t.equal(execFileSync(process.execPath, flags, { env }).toString(), 'NOT_FOUND\n')
})

t.test('a factory takes nothing, a message, options or both', async (t) => {
  const context = { a: 1 }
  t.match(errors.ledgerBusy(), { message: 'Try again shortly.', statusCode: 503 })
  t.match(errors.ledgerBusy('m'), { message: 'm' })
  t.match(errors.ledgerBusy({ context }), { message: 'Try again shortly.', context })
  t.match(errors.ledgerBusy('m', { context }), { message: 'm', context })
  t.match(httpErrors.notFound({ code: 'NO_USER' }), { code: 'NO_USER', statusCode: 404 })
  t.equal(errors.ledgerBusy({ code: 'OTHER' }).code, 'LEDGER_BUSY')
})

t.test('an error given in place of options is the cause', async (t) => {
  const inner = Object.assign(new Error(SECRET), { code: SECRET, details: SECRET })
  for (const error of [httpErrors.badRequest(inner), httpErrors.badRequest('m', inner)]) {
    t.equal(error.cause, inner)
    t.notMatch((await fail(t, error)).wire, SECRET)
  }
})

t.test('createError takes its parts in any order and loses none', async (t) => {
  const inner = Object.assign(new Error(SECRET), { statusCode: 401 })
  t.match(httpErrors.createError(502, inner), { statusCode: 502, cause: inner })
  t.equal(httpErrors.createError(404, inner).message, 'Not Found')
  t.equal(httpErrors.createError(new Error('Mine.'), 400).message, 'Mine.')
  t.match(httpErrors.createError('m'), { statusCode: 500, message: 'm' })
  const error = httpErrors.createError(409, 'm', { code: 'X', id: 1, context: { b: 2 } })
  t.same([error.code, error.context], ['X', { id: 1, b: 2 }])
})

t.test('getHttpError knows every status', async (t) => {
  t.match(httpErrors.getHttpError(418), { statusCode: 418, code: 'IM_A_TEAPOT' })
  t.match(httpErrors.getHttpError('404', 'm'), { statusCode: 404, message: 'm' })
  t.match(httpErrors.getHttpError(499), { code: 'HTTP_499', message: 'Client Error' })
  t.match(httpErrors.getHttpError(599), { code: 'HTTP_599', message: 'Server Error' })
  const { body, line } = await fail(t, httpErrors.getHttpError(200))
  t.match(body, { statusCode: 500, code: 'INTERNAL_SERVER_ERROR' })
  t.match(line.notes, [/statusCode was taken as 500/])
})

t.test('isAppError narrows by code, and across two installed copies', async (t) => {
  t.ok(isAppError(errors.ledgerBusy(), 'LEDGER_BUSY'))
  t.notOk(isAppError(errors.ledgerBusy(), 'NOT_FOUND'))
  for (const other of [null, 'x', new Error('x'), { code: 'X' }, revoked()]) {
    t.notOk(isAppError(other))
  }
  const copy = await import('fastify-error-boundary')
  t.not(copy.AppError, AppError)
  const theirs = copy.defineErrors({ FAR: { statusCode: 409, message: 'Far.', retryAfter: 3 } })
  t.ok(isAppError(theirs.far(), 'FAR'))
  const built = await build(t, { errors: theirs })
  built.app.get('/', () => theirs.far())
  t.match((await ask(built)).body, { statusCode: 409, code: 'FAR', retryAfter: 3 })
})

t.test('a bad catalog is refused with the key and what it accepts', async (t) => {
  const ok = { statusCode: 400, message: 'm' }
  const cases = [
    [null, /argument of defineErrors must be an object/],
    [{ notFound: ok }, /code must be capitals.*got 'notFound'/],
    [{ A__B: ok }, /code must be capitals/],
    [{ A: 404 }, /A must be an object; got 404/],
    [
      { A: { message: 'm' } },
      /A\.statusCode must be a whole number from 400 to 599; got undefined/,
    ],
    [{ A: { ...ok, statusCode: 200 } }, /A\.statusCode must be/],
    [{ A: { ...ok, message: '' } }, /A\.message must be a non-empty string/],
    [{ A: { ...ok, retriable: true } }, /A\.retriable is unknown; A accepts .*retryable/],
    [{ A: { ...ok, retryable: 'yes' } }, /A\.retryable must be true, false or 'idempotent'/],
    [{ A: { ...ok, retryAfter: -1 } }, /A\.retryAfter must be a number of seconds/],
    [{ A: { ...ok, logLevel: 'loud' } }, /A\.logLevel must be one of trace/],
    [{ A: { ...ok, details: z.object({}) } }, /A\.details must be a TypeBox schema/],
    [{ STEP_1: ok, STEP1: ok }, /STEP1 and STEP_1 both need the factory name step1/],
    [{ CREATE_ERROR: ok }, /CREATE_ERROR and httpErrors.createError/],
  ]
  for (const [entries, message] of cases) t.throws(() => defineErrors(entries), message)
})

t.test('a factory that overflows the stack leaves the limit as it was', async (t) => {
  const limit = Error.stackTraceLimit
  let overflows = 0
  // Each level on the way back has a little more room, so every step of the factory overflows once.
  const dive = () => {
    try {
      dive()
    } catch {
      overflows++
      httpErrors.notFound()
    }
  }
  dive()
  t.ok(overflows > 1)
  t.equal(Error.stackTraceLimit, limit)
})

t.test('to other handlers a 5xx is not exposed, unless the throw said so', async (t) => {
  const { badGateway, notFound } = httpErrors
  const made = [badGateway(), badGateway({ expose: true }), notFound(), notFound({ expose: false })]
  t.strictSame(
    made.map(({ expose }) => expose),
    [false, true, undefined, false],
  )
  const hidden = new AppError('E1', SECRET, { expose: false })
  t.equal((await fail(t, hidden, { options: { statusMap: { E1: 409 } } })).body.message, 'Conflict')
})
