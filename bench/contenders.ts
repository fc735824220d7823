import type { FastifyInstance, FastifyPluginCallback } from 'fastify'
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

export const CONTENDERS: Record<Contender, Install> = {
  async ours(app) {
    await app.register(import('fastify-error-boundary'))
    return () => app.httpErrors.notFound()
  },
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
}
