import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox'
import { Type } from '@sinclair/typebox'
import { expectTypeOf } from 'expect-type'
import Fastify from 'fastify'
import errorPlugin, {
  adapter,
  AppError,
  createBoundary,
  defineErrors,
  HttpError,
  httpErrors,
  isAppError,
  serverOptions,
  type Format,
  type Translator,
  type ValidationIssue,
} from 'fastify-error-boundary'
import { readError, readRetryHint } from 'fastify-error-boundary/client'
import { catalogPage, deprecated } from 'fastify-error-boundary/contract'
import { postgres } from 'fastify-error-boundary/postgres'

const errors = defineErrors({
  INSUFFICIENT_BALANCE: {
    statusCode: 402,
    message: 'm',
    details: Type.Object({ missing: Type.Number() }),
  },
  LEDGER_BUSY: { statusCode: 503, message: 'm', retryable: true },
})
const more = defineErrors({ STEP_2_FAILED: { statusCode: 409, message: 'm' } })

declare module 'fastify-error-boundary' {
  interface Register {
    errors: [typeof errors, typeof more]
  }
}

const app = Fastify({ ...serverOptions })
Fastify({ ...serverOptions, http2: true })
  .register(errorPlugin)
  .addHook('onRequest', deprecated({ since: '2026-01-01' }))
app.register(errorPlugin, {
  errors: [errors, more],
  statusMap: { ENOENT: 'NOT_FOUND', E1: 409 },
  translators: [postgres],
})
app.register(import('fastify-error-boundary'))
app.register(catalogPage, { prefix: '/errors' })
// @ts-expect-error a misspelt option
app.register(errorPlugin, { statusmap: {} })
// @ts-expect-error entries are not a catalog
app.register(errorPlugin, { errors: { A: { statusCode: 400, message: 'm' } } })

// Catalogs
// @ts-expect-error not an error status
defineErrors({ A: { statusCode: 200, message: 'm' } })
// @ts-expect-error not a code
defineErrors({ notFound: { statusCode: 404, message: 'm' } })
// @ts-expect-error a misspelt key
defineErrors({ A: { statusCode: 404, message: 'm', retriable: true } })

// Factories
expectTypeOf(app.httpErrors.notFound().statusCode).toEqualTypeOf<404>()
expectTypeOf(app.httpErrors.step2Failed('m').code).toEqualTypeOf<'STEP_2_FAILED'>()
expectTypeOf(errors.insufficientBalance({ details: { missing: 1 } }).details).toEqualTypeOf<{
  missing: number
}>()
expectTypeOf(httpErrors.imateapot({ code: 'TEA' })).toExtend<HttpError>()
// @ts-expect-error an unknown factory
app.httpErrors.notFuond()
// @ts-expect-error the named export has no catalog
httpErrors.ledgerBusy()
// @ts-expect-error details are required
app.httpErrors.insufficientBalance()
// @ts-expect-error with a message too
app.httpErrors.insufficientBalance('m')
// @ts-expect-error details of the wrong type
app.httpErrors.insufficientBalance({ details: { missing: '20' } })
// @ts-expect-error undeclared details
app.httpErrors.insufficientBalance({ details: { missing: 20, other: 1 } })
// @ts-expect-error only a status factory takes a code
errors.ledgerBusy({ code: 'OTHER' })

export class SeatTaken extends AppError {
  constructor() {
    super('SEAT_TAKEN', 'm', { statusCode: 409 })
  }
}

// Narrowing
declare const thrown: unknown
if (isAppError(thrown, 'INSUFFICIENT_BALANCE'))
  expectTypeOf(thrown.details).toEqualTypeOf<{ missing: number }>()
if (isAppError(thrown, 'VALIDATION_ERROR'))
  expectTypeOf(thrown.details.issues).toEqualTypeOf<ValidationIssue[]>()
if (isAppError(thrown, 'ELSEWHERE')) expectTypeOf(thrown.details).toBeUnknown()

// Routes
app.post(
  '/',
  {
    config: { idempotent: (request) => 'idempotency-key' in request.headers },
    onRequest: deprecated({ since: new Date() }),
  },
  (request, reply) => {
    expectTypeOf(request.correlationId).toBeString()
    reply.gone({ context: {} })
    reply.gone('m', { retryAfter: 1 })
    return reply.notFound()
  },
)
// @ts-expect-error idempotent is a boolean or a function
app.post('/', { config: { idempotent: 'yes' } }, () => '')

const response = {
  200: Type.Object({ id: Type.Number() }),
  ...app.errorResponses('INSUFFICIENT_BALANCE', 'NOT_FOUND'),
}
expectTypeOf<keyof typeof response>().toEqualTypeOf<200 | 402 | 404>()
app.withTypeProvider<TypeBoxTypeProvider>().get('/', { schema: { response } }, () => ({ id: 1 }))
// @ts-expect-error error responses do not loosen the success
app.withTypeProvider<TypeBoxTypeProvider>().get('/', { schema: { response } }, () => ({ id: 'x' }))
// @ts-expect-error an unknown code
app.errorResponses('NOPE')

// Other boundaries
const outcome = await createBoundary({ errors }).run('job', async () => 1)
if (outcome.ok) expectTypeOf(outcome.value).toBeNumber()
else expectTypeOf(outcome.error).toEqualTypeOf<AppError>()
expectTypeOf(await app.boundary.degrade('x', async () => ['a'], null)).toEqualTypeOf<
  string[] | null
>()
expectTypeOf(await app.boundary.degrade('x', async () => ['a'], [])).toExtend<string[]>()
expectTypeOf(await adapter('x', (signal) => fetch('', { signal }))).toEqualTypeOf<Response>()
createBoundary({ logger: app.log })
// @ts-expect-error an HTTP option
createBoundary({ format: 'problem' })

// The client
const read = await readError<typeof errors>(new Response())
if (read.code === 'INSUFFICIENT_BALANCE')
  expectTypeOf(read.details).toEqualTypeOf<{ missing: number }>()
// @ts-expect-error a code that the server does not have
if (read.code === 'NOPE') readRetryHint(new Headers())
expectTypeOf((await readError(new Response())).code).toBeString()

// The app's own classes and names
abstract class DomainError extends Error {
  constructor(readonly orderId: number) {
    super()
  }
}
createBoundary({
  ownErrors: [DomainError, AppError] as const,
  logFields: ['response.data'],
  statusMap: { NoSuchKey: 'NOT_FOUND', DomainError: 422 },
  messages: { NoSuchKey: 'No such file.' },
  retryableCodes: ['ThrottlingException'],
  translators: [(_error, place) => (place?.replyStatus ? undefined : httpErrors.gone())],
  onReport: (_error, { origin }) =>
    expectTypeOf(origin).toEqualTypeOf<'app' | 'caller' | 'dependency' | 'bug' | 'unknown'>(),
})
postgres(new Error())
// @ts-expect-error a name is no class
createBoundary({ ownErrors: ['DomainError'] })
// @ts-expect-error nor is a factory
createBoundary({ ownErrors: [() => new Error()] })

// A translator fits where a list passes an index as the second argument.
const wrapping: Translator = (error, place) => postgres(error, { replyStatus: place?.replyStatus })
expectTypeOf([new Error()].map(postgres)).toEqualTypeOf<(AppError | undefined)[]>()
expectTypeOf([new Error()].map(wrapping)).toEqualTypeOf<(AppError | undefined)[]>()

const Legacy = Type.Object({ message: Type.String() })
const legacy: Format<typeof Legacy> = { schema: Legacy, body: ({ message }) => ({ message }) }
void Fastify().register(errorPlugin, { format: legacy })
void Fastify().register(errorPlugin, {
  format: {
    schema: Legacy,
    body(error, request, thrown) {
      expectTypeOf(request?.url).toEqualTypeOf<string | undefined>()
      expectTypeOf(thrown).toBeUnknown()
      return { message: error.message }
    },
  },
})
// @ts-expect-error the body must fit the schema
export const wrongBody: Format<typeof Legacy> = { schema: Legacy, body: () => ({ message: 1 }) }
// @ts-expect-error there must be a body
export const noBody: Format = { schema: Legacy }

createBoundary({ logFailures: false })
void Fastify().register(errorPlugin, {
  logFailures: ({ statusCode, logLevel }) => (statusCode === 404 ? 'silent' : logLevel),
  format: { ...legacy, routeSchemas: true },
})
// @ts-expect-error there is no such level
createBoundary({ logFailures: () => 'loud' })
// @ts-expect-error the level is needed at once
createBoundary({ logFailures: () => Promise.resolve('warn' as const) })
// @ts-expect-error it is true or false
export const wrongKey: Format = { body: () => null, routeSchemas: 'yes' }
