import { createServer } from 'node:http'
import cors from '@fastify/cors'
import { build as bundle } from 'esbuild'
import t from 'tap'
import { build, LOOPBACK } from '../helpers/app.js'
import { needsBrowser, openPage, screenshot } from '../helpers/browser.js'
import { errors } from '../helpers/catalog.js'
import { listen } from '../helpers/sockets.js'

t.test(
  'across origins, one widget fails and retries while the other works',
  needsBrowser,
  async (t) => {
    const { app, lines } = await build(t)
    await app.register(cors)
    let [balances, orders] = [0, 0]
    app.get('/balance', () => (++balances === 1 ? errors.ledgerBusy({ retryAfter: 4.5 }) : '€100'))
    app.get('/orders', () => `${++orders} open`)
    const api = await app.listen(LOOPBACK)

    const { outputFiles } = await bundle({
      entryPoints: ['examples/react/page.tsx'],
      bundle: true,
      minify: true,
      write: false,
    })
    const html = `<!doctype html><meta charset="utf-8"><div id="root" data-api="${api}"></div><script src="/page.js"></script>`
    const site = createServer((request, response) =>
      response.end(request.url === '/' ? html : outputFiles[0].text),
    )
    const page = await openPage(t, { viewport: { width: 560, height: 340 } })
    await page.clock.install({ time: 0 })
    await page.clock.pauseAt(60_000)
    await page.goto(`http://127.0.0.1:${await listen(t, site)}`)

    const alert = page.getByRole('region', { name: 'balance' }).getByRole('alert')
    const retry = alert.getByRole('button', { name: 'Try again' })
    const shown = await alert.innerText()
    t.match(shown, 'Try again shortly.')
    t.match(shown, `Reference: ${lines[0].correlationId}`)
    await page.getByRole('region', { name: 'orders' }).getByRole('button').click()
    await page.getByText('2 open').waitFor()
    await screenshot(page, 'react.png')

    // Only retry-after-ms says 4.5 s, so this also shows that the page can read our headers.
    await page.clock.runFor(4400)
    t.ok(await retry.isDisabled(), 'no retry before the hint')
    await page.clock.runFor(200)
    await retry.click()
    await page.getByText('€100').waitFor()
    t.equal(balances, 2)
  },
)
