import { randomUUID } from 'node:crypto'
import type { FastifyInstance, FastifyPluginCallback, FastifyReply } from 'fastify'
import type { Contender } from './workloads.js'

/** Loads and registers a contender, and returns its way to make a 404. */
type Install = (app: FastifyInstance) => Promise<() => Error>

/** A heavy package, or one for a newer Node, as `npm run setup:integration` installs it. */
export async function fromIntegration<Module>(
  name: string,
  file = 'dist/index.js',
): Promise<Module> {
  const path = `../../test/integration/node_modules/${name}/${file}`
  return (await import(new URL(path, import.meta.url).href)) as Module
}

const ours: Install = async (app) => {
  await app.register(import('fastify-error-boundary'))
  return () => app.httpErrors.notFound()
}

const withCatalog =
  (size: number): Install =>
  async (app) => {
    const { default: plugin, defineErrors } = await import('fastify-error-boundary')
    const entry = { statusCode: 404, message: 'Not Found' } as const
    const codes = Array.from({ length: size }, (_, index) => `CODE${String(index)}`)
    const errors = defineErrors(Object.fromEntries(codes.map((code) => [code, entry])))
    await app.register(plugin, { errors })
    return Object.values<() => Error>(errors).at(-1) as () => Error
  }

const plain: Install = async () => {
  const { default: createError } = await import('@fastify/error')
  const NotFound = createError('NOT_FOUND', 'Not Found', 404)
  return () => new NotFound()
}

/** What this plugin sends and logs, with nothing recognised, decided or scrubbed. */
function answerBare(reply: FastifyReply, statusCode: number, where: object): void {
  const [code, message, correlationId] = ['SOME_CODE', 'Something went wrong', randomUUID()]
  const retryable = statusCode === 500
  const record = {
    code,
    statusCode,
    correlationId,
    origin: 'unknown',
    retryable,
    isOperational: true,
    method: 'GET',
    ...where,
  }
  reply.log.info(record, message)
  if (retryable) reply.header('retry-after', '1')
  void reply
    .code(statusCode)
    .header('cache-control', 'no-store')
    .header('x-error-code', code)
    .header('x-should-retry', String(retryable))
    .header('x-correlation-id', correlationId)
    .type('application/json; charset=utf-8')
    .send(JSON.stringify({ statusCode, code, error: message, message, retryable, correlationId }))
}

export const CONTENDERS: Record<Contender, Install> = {
  ours,
  'ours-cleaning': ours,
  async 'ours-database'(app) {
    const { database } = await import('fastify-error-boundary/database')
    await app.register(import('fastify-error-boundary'), { translators: [database] })
    return () => app.httpErrors.notFound()
  },
  'ours-10': withCatalog(10),
  'ours-1000': withCatalog(1000),
  async sensible(app) {
    await app.register(import('@fastify/sensible'))
    return () => app.httpErrors.notFound()
  },
  async enhanced(app) {
    await app.register(
      fromIntegration<{ default: FastifyPluginCallback }>('fastify-http-errors-enhanced'),
    )
    const { NotFoundError } = await fromIntegration<{ NotFoundError: ErrorConstructor }>(
      'http-errors-enhanced',
    )
    return () => new NotFoundError('Not Found')
  },
  fastify: plain,
  floor: plain,
  bare(app) {
    app.setErrorHandler((err, _request, reply) => {
      answerBare(reply, 500, { err, route: '/bug' })
    })
    app.setNotFoundHandler(({ url }, reply) => {
      answerBare(reply, 404, { path: url })
    })
    return plain(app)
  },
}
