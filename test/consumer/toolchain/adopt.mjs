// Moves an app from `fastify generate` to this package, as the manual says, and adds its catalog.
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

const [language, root] = process.argv.slice(2)
const manual = readFileSync(join(root, 'docs/throwing.md'), 'utf8')
const catalog = /```ts\n\/\/ errors\.ts\n([^]*?)```/.exec(manual)[1]
const edit = (path, change) => writeFileSync(path, change(readFileSync(path, 'utf8')))
const swap = (text) => text.replaceAll('@fastify/sensible', 'fastify-error-boundary')

if (language === 'ts') {
  writeFileSync('src/errors.ts', catalog)
  copyFileSync(join(import.meta.dirname, 'pay.ts'), 'src/routes/pay.ts')
  edit('src/plugins/sensible.ts', (text) =>
    swap(`import { errors } from '../errors'\n${text}`)
      .replaceAll('FastifySensibleOptions', 'ErrorPluginOptions')
      .replace('register(sensible', 'register(sensible, { errors }'),
  )
} else {
  const commonJs = catalog
    .replace(/import ({.*}) from ('.*')/g, 'const $1 = require($2)')
    .replace('export const errors', 'exports.errors')
    .replace(/^declare module[^]*/m, '')
  writeFileSync('errors.js', commonJs)
  writeFileSync(
    'routes/pay.js',
    `module.exports = async (fastify) => fastify.post('/pay', async () => {
      throw fastify.httpErrors.insufficientBalance({ details: { missing: 20 } })
    })`,
  )
  edit('plugins/sensible.js', (text) =>
    swap(text).replace('errorHandler: false', "$&, errors: require('../errors').errors"),
  )
}
