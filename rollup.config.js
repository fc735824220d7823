import { readFileSync } from 'node:fs'
import { transformSync } from 'esbuild'

// The code is built once, as CommonJS, and `import` gets thin wrappers around it. So a process has
// one AppError however it loads the package, and Jest needs no transform. tsc's output is joined
// into a few files, since Node takes about a millisecond to load each.
const ENTRIES = {
  index: 'index',
  client: 'lib/client/index',
  contract: 'lib/contract/index',
  database: 'lib/database/index',
  postgres: 'lib/database/postgres',
}

/** Types for `require()`, which gives the plugin itself with the named exports on it. */
function requireTypes() {
  const lists = readFileSync('dist/cjs/index.d.ts', 'utf8').matchAll(
    /^export (?:type )?{([^}]*)}/gm,
  )
  const names = [...lists]
    .flatMap(([, list]) => list.split(','))
    .map((item) => item.trim().split(' ').at(-1))
    .filter((name) => name && name !== 'default')
    .join(', ')
  return `import { ${names} } from './index.js'
declare function plugin(...args: Parameters<typeof errorPlugin>): ReturnType<typeof errorPlugin>
declare namespace plugin {
  export { ${names}, errorPlugin as default }
}
export = plugin
`
}

const bothFormats = {
  name: 'both-formats',
  // Bundlers follow a plain `require`, and load what it names only when it is called.
  transform: (code) => code.replace('createRequire(import.meta.url)', 'require'),
  // Printing the code again drops most comments and escapes what is not ASCII, so Node loads it faster.
  renderChunk: (code, { name }) => (name === 'core' ? transformSync(code).code : null),
  footer: ({ name }) =>
    name === 'index' ? 'module.exports = Object.assign(exports.errorPlugin, exports);' : '',
  generateBundle(_options, bundle) {
    const emit = (fileName, source) => this.emitFile({ type: 'asset', fileName, source })
    emit('cjs/package.json', '{ "type": "commonjs" }\n')
    emit('cjs/require.d.ts', requireTypes())
    for (const [entry, path] of Object.entries(ENTRIES)) {
      const from = `'./cjs/${path}.js'`
      const names = bundle[`cjs/${path}.js`].exports.filter((name) => name !== 'default')
      const ending = entry === 'index' ? `export { errorPlugin as default }` : ''
      emit(
        `${entry}.js`,
        `import all from ${from}\nexport const { ${names.join(', ')} } = all\n${ending}\n`,
      )
      emit(`${entry}.d.ts`, `export * from ${from}\n${ending && `${ending} from ${from}`}\n`)
    }
  },
}

/** The server's code is one file behind a thin entry, since `import` scans all of an entry's text. */
function manualChunks(id) {
  if (id.endsWith('retry-hint.js')) return 'retry-hint'
  return /modules[\\/]lib[\\/](?!client|contract|database)/.test(id) ? 'core' : undefined
}

function onwarn(warning) {
  // Among them is a circular import. The transform above leaves one import unused.
  if (warning.code !== 'UNUSED_EXTERNAL_IMPORT') throw new Error(warning.message)
}

export default [
  {
    input: Object.fromEntries(
      Object.values(ENTRIES).map((path) => [path, `build/modules/${path}.js`]),
    ),
    external: [/^node:/, 'fastify-plugin'],
    treeshake: { moduleSideEffects: 'no-external' },
    output: {
      dir: 'dist',
      format: 'cjs',
      exports: 'named',
      entryFileNames: 'cjs/[name].js',
      chunkFileNames: 'cjs/shared/[name].js',
      manualChunks,
      minifyInternalExports: false,
      hoistTransitiveImports: false,
    },
    plugins: [bothFormats],
    onwarn,
  },
  // For browsers and bundlers, which shake out only what is an ES module.
  {
    input: 'build/modules/lib/client/index.js',
    output: { file: 'dist/lib/client/index.js' },
    onwarn,
  },
]
