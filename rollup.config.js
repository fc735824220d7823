// Node takes about a millisecond to load each ES module, so tsc's output is joined into a few.
const ENTRIES = ['index', 'lib/client/index', 'lib/contract/index', 'lib/database/index', 'lib/database/postgres']

export default {
  input: Object.fromEntries(ENTRIES.map((entry) => [entry, `build/modules/${entry}.js`])),
  external: [/^node:/, 'fastify-plugin'],
  output: { dir: 'dist', chunkFileNames: 'shared/[name].js', minifyInternalExports: false },
  onwarn(warning) {
    // Among them is a circular import.
    throw new Error(warning.message)
  },
}
