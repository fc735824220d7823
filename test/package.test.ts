import { readdirSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { build } from 'esbuild'
import t from 'tap'
import ts from 'typescript'
import { typeErrors } from './helpers/compile.js'

const ROOT = [
  'AppError',
  'HttpError',
  'adapter',
  'cleanErrors',
  'cleanLogs',
  'createBoundary',
  'default',
  'defineErrors',
  'errorPlugin',
  'httpErrors',
  'isAppError',
  'serverOptions',
]

t.test('each entry point exports what we mean to keep', async (t) => {
  const exported = async (path) => Object.keys(await import(`fastify-error-boundary${path}`))
  t.same(await exported(''), ROOT)
  t.same(await exported('/client'), ['ApiError', 'readError', 'readRetryHint', 'withRetries'])
  t.same(await exported('/contract'), ['breakingChanges', 'catalogPage', 'deprecated', 'errorPage'])
  t.same(await exported('/database'), ['database'])
  t.same(await exported('/postgres'), ['postgres'])
})

t.test('require gives the plugin, with the same named exports', async (t) => {
  const imported = await import('fastify-error-boundary')
  const required = createRequire(import.meta.url)('fastify-error-boundary')
  t.equal(required, imported.default)
  for (const name of ROOT) t.equal(required[name], imported[name], name)
  const client = await import('fastify-error-boundary/client')
  t.equal(createRequire(import.meta.url)('fastify-error-boundary/client').ApiError, client.ApiError)
})

const { metafile } = await build({
  entryPoints: [
    'dist/index.js',
    'index.ts',
    'lib/contract/index.ts',
    'lib/database/index.ts',
    'lib/database/postgres.ts',
  ],
  bundle: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
  outdir: 'unused',
  write: false,
  metafile: true,
})

t.test(
  'the root loads no page and no translator, and needs only fastify-plugin and pino',
  async (t) => {
    const root = Object.values(metafile.outputs).find(
      ({ entryPoint }) => entryPoint === 'dist/index.js',
    )
    const code = Object.keys(root.inputs)
      .map((path) => readFileSync(path, 'utf8'))
      .join()
    t.match(code, 'function createBoundary')
    t.notMatch(
      code,
      /<!doctype|successor-version|function breakingChanges|function storeTranslator|function modelIssues/,
    )
    t.same(
      root.imports
        .map(({ path }) => path)
        .filter((path) => !path.startsWith('node:'))
        .sort(),
      ['fastify-plugin', 'pino'],
    )
  },
)

t.test('imports run one way', async (t) => {
  const LAYERS = [
    'client',
    'values',
    'checks',
    'schema',
    'redact',
    'errors',
    'failure',
    'stores',
    'families',
    'recognise',
    'database',
    'policy',
    'log',
    'clean',
    'boundary',
    'http',
    'contract',
  ]
  const layerOf = (path) => LAYERS.indexOf(path.split('/')[1])
  const upward = Object.entries(metafile.inputs).flatMap(([from, { imports }]) =>
    imports
      .filter(({ path }) => from.startsWith('lib/') && layerOf(path) > layerOf(from))
      .map(({ path }) => `${from} -> ${path}`),
  )
  t.same(upward, [])
  t.strictSame(readdirSync('lib').sort(), LAYERS.toSorted(), 'every folder has its place')
})

t.test('no files import each other, types included', async (t) => {
  const importsOf = (path) =>
    ts
      .preProcessFile(readFileSync(path, 'utf8'))
      .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
      .map(({ fileName }) => join(dirname(path), fileName.replace(/js$/, 'ts')))
  const cleared = new Set()
  const circleFrom = (path, trail) => {
    if (trail.includes(path)) return [...trail, path].join(' -> ')
    if (cleared.has(path)) return undefined
    cleared.add(path)
    return importsOf(path)
      .map((next) => circleFrom(next, [...trail, path]))
      .find(Boolean)
  }
  const sources = readdirSync('lib', { recursive: true }).filter((name) => name.endsWith('.ts'))
  t.strictSame(
    ['index.ts', ...sources.map((name) => join('lib', name))]
      .map((path) => circleFrom(path, []))
      .filter(Boolean),
    [],
  )
  t.ok(cleared.size > 60)
})

t.test('without Register, and beside @fastify/sensible, the types hold', async (t) => {
  const source = `import Fastify from 'fastify'
    import plugin from 'fastify-error-boundary'
    import sensible from '@fastify/sensible'
    const app = Fastify().register(sensible).register(plugin)
    app.get('/', (_request, reply) => reply.notFound('m'))
    app.httpErrors.externalTimeout({ context: {} })
    app.errorResponses('NOT_FOUND')
    // @ts-expect-error there is no such factory
    app.httpErrors.ledgerBusy()`
  t.same(typeErrors(t, { 'plain.ts': source }), [])
})

t.test('a catalog of 1,000 codes type-checks', async (t) => {
  const entries = Array.from(
    { length: 1000 },
    (_, n) =>
      `CODE_${n}_FAILED: { statusCode: 409, message: 'm'${n % 4 ? '' : `, details: Type.Object({ n${n}: Type.Number() })`} }`,
  )
  const source = `import { Type } from '@sinclair/typebox'
    import Fastify from 'fastify'
    import plugin, { defineErrors, isAppError } from 'fastify-error-boundary'
    import { readError } from 'fastify-error-boundary/client'
    const errors = defineErrors({ ${entries.join(',\n')} })
    declare module 'fastify-error-boundary' { interface Register { errors: typeof errors } }
    const app = Fastify()
    await app.register(plugin, { errors })
    app.errorResponses('CODE_999_FAILED')
    const error: unknown = app.httpErrors.code996Failed({ details: { n996: 1 } })
    if (isAppError(error, 'CODE_996_FAILED')) error.details.n996.toFixed()
    const read = await readError<typeof errors>(new Response())
    if (read.code === 'CODE_0_FAILED') read.details.n0.toFixed()
    // @ts-expect-error there is no such factory
    app.httpErrors.code1000Failed()`
  t.same(typeErrors(t, { 'large.ts': source }), [])
})
