import { build as bundle } from 'esbuild'
import t from 'tap'
import { needsBrowser, openPage } from '../helpers/browser.js'
import { BUSY, scripted } from '../helpers/scripted.js'

const contents = `import { readError, withRetries } from 'fastify-error-boundary/client'
  import ky from 'ky'
  import { ofetch } from 'ofetch'
  import openapiFetch from 'openapi-fetch'
  const text = { method: 'POST', body: 'text', headers: { 'content-type': 'text/plain' } }
  const clients = {
    fetch: (url, fetch) => fetch(url, text),
    ky: (url, fetch) => ky(url, { ...text, fetch, retry: 0 }).catch((error) => error.response),
    ofetch: (url, fetch) =>
      ofetch.create({ retry: false }, { fetch }).raw(url, text).catch((error) => error.response),
    'openapi-fetch': async (baseUrl, fetch) =>
      (await openapiFetch({ baseUrl, fetch }).POST('/x', { ...text, bodySerializer: String })).response,
  }
  globalThis.call = async (name, url) => {
    const { statusCode, spent } = await readError(await clients[name](url, withRetries(fetch)))
    return [statusCode, spent]
  }`

t.test(
  'in Chromium, across origins: it retries, and causes no preflight',
  needsBrowser,
  async (t) => {
    const { outputFiles } = await bundle({
      stdin: { contents, resolveDir: '.' },
      bundle: true,
      write: false,
    })
    const [home, script] = [await scripted(t), await scripted(t)]
    const page = await openPage(t)
    await page.goto(home([200, { 'content-type': 'text/html' }]).url)
    await page.addScriptTag({ content: outputFiles[0].text })
    for (const name of ['fetch', 'ky', 'ofetch', 'openapi-fetch']) {
      for (const [last, expected] of [
        [[200], [200, undefined]],
        [BUSY, [503, true]],
      ]) {
        const { url, calls } = script(BUSY, BUSY, last)
        t.strictSame(
          await page.evaluate((args) => globalThis.call(...args), [name, url]),
          expected,
          name,
        )
        t.strictSame(
          calls.map(({ method, body }) => `${method} ${body}`),
          Array(3).fill('POST text'),
        )
      }
    }
  },
)
