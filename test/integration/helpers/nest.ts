import 'reflect-metadata'
import { spawnSync } from 'node:child_process'
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs'
import { createRequire, register } from 'node:module'
import { join, resolve } from 'node:path'
import { inspect } from 'node:util'

const FOLDERS = {
  11.1: 'test/integration/nest-11.1',
  11: 'test/integration/nest-11',
  12: 'test/integration',
}

// tap's import hook adds a second `.js` to the paths that Nest's packages import from each other.
const hook = `export const resolve = (path, context, next) =>
  next(path.startsWith('@nestjs/') && path.endsWith('.js') ? path.slice(0, -3) : path, context)`
register(`data:text/javascript,${encodeURIComponent(hook)}`)

/** Compiles the recipe beside one version of Nest, as CommonJS, and gives the compiler's complaints. */
function compile(folder) {
  mkdirSync(folder, { recursive: true })
  copyFileSync('test/integration/recipes/nest.ts', join(folder, 'nest.cts'))
  const compilerOptions = { strict: true, module: 'nodenext', types: ['node'], skipLibCheck: true }
  writeFileSync(
    join(folder, 'tsconfig.json'),
    JSON.stringify({ compilerOptions, files: ['nest.cts'] }),
  )
  const args = [resolve('node_modules/typescript/bin/tsc'), '-p', folder]
  const env = { ...process.env, NODE_OPTIONS: '' }
  const { stdout, stderr } = spawnSync(process.execPath, args, { env, encoding: 'utf8' })
  return stdout + stderr
}

/** One version of Nest, with the recipe built for it. Tests that run at once each need a `name`. */
export function nestOf(version, name = '.recipe') {
  const folder = resolve(FOLDERS[version], 'node_modules', name)
  const complaints = compile(folder)
  const load = createRequire(join(folder, 'nest.cjs'))
  const common = load('@nestjs/common')
  const { NestFactory } = load('@nestjs/core')
  const { FastifyAdapter } = load('@nestjs/platform-fastify')
  const { useErrorBoundary } = load('./nest.cjs')

  /** A class with these methods. Decorators are applied by hand, so that the tests need no compiler option. */
  function classWith(methods, onMethod, onClass = common.Controller()) {
    function Handlers() {}
    for (const [name, value] of Object.entries(methods)) {
      Handlers.prototype[name] = value
      onMethod(name)(Handlers.prototype, name, { value })
    }
    onClass(Handlers)
    return Handlers
  }

  async function start(t, { configure, prepare, server, ...metadata }, use) {
    function Root() {}
    if (configure) Root.prototype.configure = configure
    common.Module(metadata)(Root)
    const lines = []
    const keep = (level) => (what) => lines.push({ level, text: inspect(what, { depth: 5 }) })
    const logger = { log: () => undefined, warn: keep('warn'), error: keep('error') }
    const app = await NestFactory.create(
      Root,
      new FastifyAdapter({ forceCloseConnections: true, ...server }),
      { logger, abortOnError: false },
    )
    t.teardown(() => app.close())
    await use(app)
    await prepare?.(app)
    await app.listen(0, '127.0.0.1')
    const origin = await app.getUrl()

    /** Does `work`, and gives its result with the lines that it caused. Nest has one logger for all apps. */
    const watch = async (work) => {
      app.useLogger(logger)
      lines.length = 0
      const result = await work()
      await new Promise(setImmediate)
      return { ...result, lines: [...lines] }
    }
    const ask = (path, init) =>
      watch(async () => {
        const response = await fetch(origin + path, { redirect: 'manual', ...init }).catch(
          () => undefined,
        )
        if (!response) return { body: 'broken off' }
        const headers = Object.fromEntries(
          [...response.headers].filter(([name]) => name !== 'date'),
        )
        return {
          status: response.status,
          headers,
          body: await response.text().catch(() => 'broken off'),
        }
      })
    return { app, ask, watch }
  }

  /** The same app twice: with Nest alone, and with the recipe. */
  async function both(t, makeApp, options) {
    const alone = await start(t, await makeApp(), () => undefined)
    return [alone, await start(t, await makeApp(), (app) => useErrorBoundary(app, options))]
  }

  return { complaints, load, common, classWith, start, both, useErrorBoundary }
}

/** A result with only the first line of each log entry, since the stacks of two apps differ. */
export const told = ({ lines, ...rest }) => ({
  ...rest,
  lines: lines.map(({ level, text }) => `${level} ${text.split('\n')[0]}`),
})
