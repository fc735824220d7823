import type { CatalogCode, ErrorCatalog } from '../../types/wire.js'
import type { Setup } from '../http/setup.js'
import { exampleResponse } from './example.js'
import { markup, page, status, type Html } from './markup.js'

function retryText({ retryable, retryAfter }: CatalogCode): string {
  if (!retryable) return 'No.'
  const delay = `after ${String(retryAfter)} s`
  return retryable === true
    ? `Yes, ${delay}.`
    : `Only if the request is safe to repeat, ${delay}. The work may be half done.`
}

function article(entry: CatalogCode, setup: Setup): Html {
  const { code, description, details } = entry
  return markup`
<article id="${code}">
<h3>${status(entry)} <a href="#${code}">${code}</a></h3>
<dl>
<dt>Message</dt><dd>${entry.message}</dd>
${description && markup`<dt>Description</dt><dd>${description}</dd>`}
<dt>Retry</dt><dd>${retryText(entry)}</dd>
</dl>
${details && markup`<details><summary>Schema of details</summary><pre>${JSON.stringify(details, null, 2)}</pre></details>`}
<details${entry.builtIn ? '' : ' open'}><summary>Example response</summary><pre>${exampleResponse(entry, setup)}</pre></details>
</article>`
}

function section(title: string, entries: CatalogCode[], setup: Setup): Html | undefined {
  if (entries.length === 0) return undefined
  const sorted = entries.toSorted((a, b) => a.statusCode - b.statusCode)
  const links = sorted.map((one) => markup`<a href="#${one.code}">${status(one)} ${one.code}</a>`)
  return markup`
<section>
<h2>${title}</h2>
<nav aria-label="${title}">${links}</nav>
${sorted.map((entry) => article(entry, setup))}
</section>`
}

export function renderCatalog({ errors }: ErrorCatalog, setup: Setup, jsonHref: string): string {
  const own = errors.filter((entry) => !entry.builtIn)
  const standard = errors.filter((entry) => entry.builtIn)
  return page(
    'API errors',
    markup`<header>
<h1>API errors</h1>
<p>Check an error's <code>code</code>, not its message. Retry when <code>x-should-retry</code> is
true, after <code>Retry-After</code> seconds. When you report a problem, quote
<code>${setup.correlationHeader}</code>. This list is also <a href="${jsonHref}">JSON</a>.</p>
</header>
<main>
${section("This API's codes", own, setup)}
${section('Standard codes', standard, setup)}
</main>`,
  )
}
