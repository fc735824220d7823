import { Type } from '@sinclair/typebox'
import { Ajv } from 'ajv'
import Fastify from 'fastify'
import t from 'tap'
import { errors as shop } from '../../examples/orders/errors.js'
import { defineErrors } from '../../index.js'
import { catalogPage } from '../../lib/contract/index.js'
import { build, LOOPBACK } from '../helpers/app.js'
import { needsBrowser, openPage, screenshot } from '../helpers/browser.js'

async function serve(t, options, pageOptions) {
  const { app } = await build(t, options)
  await app.register(catalogPage, pageOptions)
  return app
}

const unescape = (html) => html.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code))

t.test('it serves HTML, and JSON by suffix or by Accept', async (t) => {
  const app = await serve(t, {}, { prefix: '/docs/errors/' })
  const page = await app.inject('/docs/errors')
  t.has(page.headers, { 'content-type': 'text/html; charset=utf-8', vary: 'accept' })
  t.match(page.payload, 'href="./errors.json"')
  t.notMatch(page.payload, 'This API')
  t.same((await app.inject('/docs/errors.json')).json(), app.errorCatalog())
  t.same(
    (await app.inject({ url: '/docs/errors', headers: { accept: 'application/json' } })).json(),
    app.errorCatalog(),
  )
})

t.test('it is built on the first request, once', async (t) => {
  let calls = 0
  const app = await serve(t, { format: () => ({ n: ++calls }) })
  await app.ready()
  t.equal(calls, 0)
  for (const round of [1, 2]) {
    await app.inject('/errors')
    t.equal(calls, app.errorCatalog().errors.length, `after request ${round}`)
  }
})

t.test('an example is in the configured format, and fits the schema of its details', async (t) => {
  const details = Type.Object({
    kind: Type.Union([Type.Literal('a'), Type.Literal('b')]),
    either: { oneOf: [Type.Null()] },
    tries: Type.Integer({ default: 3 }),
    both: Type.Intersect([
      Type.Object({ a: Type.Boolean() }),
      Type.Object({ b: Type.Array(Type.String()) }),
    ]),
    tree: Type.Recursive((self) => Type.Object({ children: Type.Array(self) })),
    bare: { type: 'object' },
    list: { type: 'array' },
    never: Type.Optional({ anyOf: [Type.Any()] }),
  })
  const errors = defineErrors({ X: { statusCode: 400, message: 'm', details } })
  const { payload } = await (await serve(t, { errors, format: 'problem' })).inject('/errors')
  const example = JSON.parse(unescape(/<pre>HTTP[^]*?\n\n([^]*?)<\/pre>/.exec(payload)[1]))
  t.has(example, { type: 'about:blank', code: 'X', details: { tries: 3 } })
  t.ok(new Ajv({ strict: false }).validate(details, example.details))
})

t.test('it refuses bad options, and needs the error plugin', async (t) => {
  await t.rejects(serve(t, {}, { prefix: 'errors' }), /catalogPage\.prefix must be a path/)
  await t.rejects(serve(t, {}, { docsUrl: '/x' }), /catalogPage\.docsUrl is unknown/)
  await t.rejects(Fastify().register(catalogPage).ready(), /dependency 'fastify-error-boundary'/)
})

t.test(
  'in a browser: anchors, order, text as text, both themes and a phone',
  needsBrowser,
  async (t) => {
    const text = `<img src=x onerror="document.title='run'"></pre>&amp;`
    const odd = defineErrors({
      [`VERY_${'LONG_'.repeat(15)}CODE`]: {
        statusCode: 599,
        message: text,
        description: text,
        details: Type.Object({ [text]: Type.String() }),
      },
    })
    const app = await serve(t, { errors: [shop, odd] })
    const page = await openPage(t, { viewport: { width: 360, height: 740 }, colorScheme: 'dark' })
    const requests = []
    page.on('request', (request) => requests.push(request.url()))
    await page.goto(`${await app.listen(LOOPBACK)}/errors#LEDGER_BUSY`)

    t.equal(requests.length, 1, 'it loads nothing else')
    t.match(
      await page.locator(':target').innerText(),
      /503 LEDGER_BUSY.*Try again shortly.*closing the day.*Yes, after 5 s.*retry-after: 5/s,
    )
    const ids = await page.locator('article').evaluateAll((all) => all.map((one) => one.id))
    t.same(ids.slice(0, 3), ['INSUFFICIENT_BALANCE', 'ORDER_NOT_FOUND', 'LEDGER_BUSY'])
    t.equal(ids.length, app.errorCatalog().errors.length)
    t.equal(await page.locator('img').count(), 0)
    t.equal(await page.getByText(text, { exact: true }).count(), 2)
    t.equal(await page.evaluate('document.documentElement.scrollWidth'), 360)
    await screenshot(page, 'catalog-phone.png')
    const background = () => page.evaluate('getComputedStyle(document.body).backgroundColor')
    t.equal(await background(), 'rgb(17, 20, 24)')
    await page.emulateMedia({ colorScheme: 'light' })
    t.equal(await background(), 'rgb(255, 255, 255)')

    await page.setViewportSize({ width: 900, height: 860 })
    await page.goto(`${await (await serve(t, { errors: shop })).listen(LOOPBACK)}/errors`)
    await screenshot(page, 'catalog-page.png')
  },
)

t.test('Accept is read with its weights', async (t) => {
  const app = await serve(t)
  const cases = {
    'text/html;q=0.1, application/json': 'application/json',
    'application/json;q=0, */*': 'text/html',
    'application/*, text/html;q=0.9': 'application/json',
    'application/json, */*': 'application/json',
    'application/json;q=x': 'text/html',
    '*/*': 'text/html',
  }
  for (const [accept, type] of Object.entries(cases)) {
    const { headers } = await app.inject({ url: '/errors', headers: { accept } })
    t.equal(headers['content-type'].split(';')[0], type, accept)
  }
})
