import helmet from '@fastify/helmet'
import t from 'tap'
import { z } from 'zod'
import { httpErrors } from '../../index.js'
import { catalogPage, errorPage } from '../../lib/contract/index.js'
import { build, LOOPBACK, SECRET } from '../helpers/app.js'
import { needsBrowser, openPage, screenshot } from '../helpers/browser.js'
import { errors } from '../helpers/catalog.js'
import { closedPort } from '../helpers/sockets.js'

const MARKUP = `<img src=x onerror="document.title='run'"></pre>&amp;`
const nowhere = `http://127.0.0.1:${await closedPort()}`
const form = z.object({ email: z.email(), address: z.object({ zip: z.string().min(5) }) })
const directives = { styleSrc: ["'none'"], frameAncestors: ["'none'"] }

async function serve(t, options) {
  const { app } = await build(t, { html: errorPage, ...options })
  await app.register(helmet, { contentSecurityPolicy: { directives } })
  await app.register(catalogPage)
  app.get('/busy', () => errors.ledgerBusy(SECRET))
  app.get('/form', () => form.parse({ email: SECRET, address: { zip: '1' } }))
  app.get('/down', () => fetch(nowhere))
  app.get('/markup', () => {
    const details = {
      issues: [
        { path: `/${MARKUP}`, message: MARKUP },
        { path: '', message: 'x'.repeat(200) },
      ],
    }
    const cause = new AggregateError(
      [httpErrors.gone({ context: { [MARKUP]: MARKUP } }), MARKUP],
      MARKUP,
    )
    return httpErrors.validationError(MARKUP, { details, cause })
  })
  return app
}

t.test('it says when to try again, and never too early', async (t) => {
  const sent = { statusCode: 503, error: 'e', message: 'e', code: 'C', correlationId: 'id' }
  const said = (retryAfter) => /Try again in (.*)\./.exec(errorPage({ ...sent, retryAfter }))?.[1]
  t.strictSame([undefined, 1, 119, 121, 7200].map(said), [
    undefined,
    '1 second',
    '119 seconds',
    '3 minutes',
    '2 hours',
  ])
})

t.test("behind helmet, both pages keep the app's frame-ancestors", async (t) => {
  const app = await serve(t)
  for (const url of ['/errors', '/busy']) {
    const { headers } = await app.inject({ url, headers: { accept: 'text/html' } })
    t.match(
      headers['content-security-policy'],
      /^default-src 'none'; style-src 'sha256-[^;]*; .*frame-ancestors 'none'/,
    )
  }
  t.match(
    (await app.inject('/busy')).headers['content-security-policy'],
    "style-src 'none'",
    'JSON keeps it all',
  )
})

t.test(
  'in a browser: what it shows, text as text, both themes and a phone',
  needsBrowser,
  async (t) => {
    const origin = await (await serve(t)).listen(LOOPBACK)
    const debugging = await (await serve(t, { debug: true })).listen(LOOPBACK)
    const page = await openPage(t, { viewport: { width: 360, height: 640 }, colorScheme: 'dark' })
    const requests = []
    page.on('request', (request) => requests.push(request.url()))
    const visit = async (url) => [await page.goto(url), await page.locator('body').innerText()]
    const background = () => page.evaluate('getComputedStyle(document.body).backgroundColor')

    const [response, busy] = await visit(`${origin}/busy`)
    t.strictSame(
      [response.status(), response.headers()['retry-after'], requests.length],
      [503, '5', 1],
    )
    t.match(
      busy,
      new RegExp(`Try again shortly.*in 5 seconds.*${response.headers()['x-correlation-id']}`, 's'),
    )
    t.notMatch(busy, /S3CR3T|Debug/)
    t.equal(await background(), 'rgb(17, 20, 24)')
    t.match((await visit(`${origin}/form`))[1], /email Invalid email.*address\.zip Too small/s)
    await screenshot(page, 'error-phone.png')

    await visit(`${debugging}/markup`)
    t.equal(await page.locator('img').count(), 0)
    t.equal(await page.getByText(MARKUP, { exact: true }).count(), 1)
    t.equal(await page.evaluate('document.documentElement.scrollWidth'), 360)

    await page.emulateMedia({ colorScheme: 'light' })
    await page.setViewportSize({ width: 900, height: 640 })
    t.match(
      (await visit(`${debugging}/down`))[1],
      /TypeError: fetch failed.*Caused by Error: connect ECONNREFUSED/s,
    )
    t.equal(await background(), 'rgb(255, 255, 255)')
    await screenshot(page, 'error-debug.png')
  },
)
