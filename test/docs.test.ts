import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import Fastify from 'fastify'
import t from 'tap'
import errorPlugin, { createBoundary } from '../index.js'
import { caught } from './helpers/app.js'
import { typeErrors } from './helpers/compile.js'

const paths = [
  'README.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
]
const pages = paths.map((path) => ({ path, text: readFileSync(path, 'utf8') }))

// A block whose first line is `// name` is that file.
const blocks = pages.flatMap(({ text }) =>
  Array.from(text.matchAll(/^```tsx?\n(?:\/\/ (\S+\.tsx?)\n)?([^]*?)^```/gm), ([, name, code]) => ({
    name,
    code,
  })),
)
const isRecipe = ({ name }) => name?.includes('/')

t.test('each recipe is the tested file, to the letter', async (t) => {
  const recipes = blocks.filter(isRecipe)
  t.ok(recipes.length > 5)
  for (const { name, code } of recipes) t.equal(code, readFileSync(name, 'utf8'), name)
})

t.test("the other blocks compile, and the README's gives the response that it shows", async (t) => {
  const files = blocks
    .filter((block) => !isRecipe(block))
    .map(({ name, code }, index) => [name ?? `block${index}.ts`, code])
  const sources = Object.fromEntries(files)
  // Listening is the one step that the test takes itself.
  sources['app.ts'] = sources['app.ts'].replace(/^await app\.listen.*$/m, 'export { app }')
  t.same(typeErrors(t, sources, []), [])
  const { app } = await import(pathToFileURL(join(t.testdirName, 'app.js')).href)
  app.log.level = 'silent'
  const response = await app.inject({ url: '/ledger', headers: { 'x-correlation-id': '0b7c5a1e' } })
  const [, head, body] = /```http\nHTTP.*\n([^]*?)\n\n(.*)\n```/.exec(pages[0].text)
  t.equal(response.payload, body)
  t.has(response.headers, Object.fromEntries(head.split('\n').map((line) => line.split(': '))))
})

t.test('every link leads to a file', async (t) => {
  const links = pages.flatMap(({ path, text }) =>
    Array.from(text.matchAll(/]\(([\w./-]+)[#)]/g), ([, target]) => join(dirname(path), target)),
  )
  t.same(
    links.filter((link) => !existsSync(link)),
    [],
  )
  t.same(
    paths.slice(1).filter((path) => !links.includes(path)),
    [],
  )
})

t.test('every link to a section leads to a heading', async (t) => {
  const anchorsOf = (path) =>
    Array.from(readFileSync(path, 'utf8').matchAll(/^#+ (.*)/gm), ([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    )
  const links = pages.flatMap(({ path, text }) =>
    Array.from(text.matchAll(/]\(([\w./-]*)#([\w-]+)\)/g), ([, file, anchor]) => [
      file ? join(dirname(path), file) : path,
      anchor,
    ]),
  )
  t.ok(links.length > 30)
  t.strictSame(
    links.filter(([path, anchor]) => !anchorsOf(path).includes(anchor)),
    [],
  )
})

t.test('the reference names every export and option', async (t) => {
  const entries = ['index.ts', 'lib/client/index.ts', 'lib/contract/index.ts']
    .map((path) => readFileSync(path, 'utf8'))
    .join('')
  const exported = Array.from(entries.matchAll(/^export (?:type )?{([^}]*)}/gm), ([, names]) =>
    names.split(','),
  )
    .flat()
    .map((name) => name.trim().split(' ').at(-1))
    .filter((name) => /^\w+$/.test(name))
  const refusals = [
    await caught(() => createBoundary({ x: 1 })),
    await caught(() => Fastify().register(errorPlugin, { error: 1 }).ready()),
  ]
  const options = refusals.flatMap(({ message }) =>
    message.split('accepts ')[1].split('.')[0].split(', '),
  )
  const reference = readFileSync('docs/reference.md', 'utf8')
  t.ok(exported.length > 30)
  t.same(
    [...exported, ...options].filter((name) => !reference.includes(`\`${name}\``)),
    [],
  )
})
