import { build as bundle } from 'esbuild'
import t from 'tap'
import { needsBrowser, openPage } from '../helpers/browser.js'
import { BUSY, scripted } from '../helpers/scripted.js'

const contents = `import { readError, withRetries } from 'fastify-error-boundary/client'
  import axios from 'axios'
  import ky from 'ky'
  import { ofetch } from 'ofetch'
  import openapiFetch from 'openapi-fetch'
  const text = { method: 'POST', body: 'text', headers: { 'content-type': 'text/plain' } }
  const clients = {
    fetch: (url, fetch) => fetch(url, text),
    ky: (url, fetch) => ky(url, { ...text, fetch, retry: 0 }).catch((error) => error.response),
    axios: (url, fetch) => axios.post(url, 'text', { adapter: 'fetch', env: { fetch } })
      .catch(({ response }) => new Response(null, { status: response.status, headers: { ...response.headers } })),
    ofetch: (url, fetch) =>
      ofetch.create({ retry: false }, { fetch }).raw(url, text).catch((error) => error.response),
    'openapi-fetch': async (baseUrl, fetch) =>
      (await openapiFetch({ baseUrl, fetch }).POST('/x', { ...text, bodySerializer: String })).response,
  }
  globalThis.call = async (name, url) => {
    const { statusCode, spent } = await readError(await clients[name](url, withRetries(fetch)))
    return [statusCode, spent]
  }
  globalThis.attempts = async (...args) => {
    let count = 0
    await withRetries((...all) => (count++, fetch(...all)), { maxDelayMs: 5 })(...args).catch(() => {})
    return count
  }
  globalThis.navigating = async (path) => {
    const pending = withRetries(fetch)(path)
    history.pushState(null, '', '/elsewhere/page')
    await pending
  }`

async function open(t, home) {
  const stdin = { contents, resolveDir: '.' }
  const { outputFiles } = await bundle({ stdin, bundle: true, write: false })
  const page = await openPage(t)
  await page.goto(home([200, { 'content-type': 'text/html' }]).url)
  await page.addScriptTag({ content: outputFiles[0].text })
  return page
}

t.test(
  'in Chromium, across origins: it retries, and causes no preflight',
  needsBrowser,
  async (t) => {
    const script = await scripted(t)
    const page = await open(t, await scripted(t))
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

t.test('in Chromium: a redirect, a refusal and a page that navigates', needsBrowser, async (t) => {
  const script = await scripted(t)
  const page = await open(t, script)
  for (const name of ['fetch', 'ky', 'axios']) {
    for (const status of [301, 302, 303, 307, 308]) {
      const { url, calls } = script([status, { location: script(BUSY).url }])
      const result = await page.evaluate((args) => globalThis.call(...args), [name, url])
      t.strictSame([result, calls.length], [[503, undefined], 1], `${name} ${status}`)
    }
  }
  const attempts = (...args) => page.evaluate((all) => globalThis.attempts(...all), args)
  t.equal(await attempts('/', { headers: { a: 'line\nbreak' } }), 1)
  t.equal(await attempts('ftp://127.0.0.1/'), 1)
  t.equal(await attempts(script('reset').url), 3)

  const { url, calls } = script(BUSY)
  await page.evaluate((path) => globalThis.navigating(path), url.split('/').at(-1))
  t.equal(calls.length, 3, 'a relative URL stays where it was')
})
