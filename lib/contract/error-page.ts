import type { FastifyRequest } from 'fastify'
import type { LocalizedError } from '../../types/plugin.js'
import { isObject, read, readList, readText } from '../values/read.js'
import { markup, page, status, type Html } from './markup.js'

const UNITS = [
  ['hour', 3600],
  ['minute', 60],
] as const

/** Rounded up, so that nobody comes back early. */
function duration(seconds: number): string {
  const [unit, size] = UNITS.find(([, one]) => seconds >= 2 * one) ?? ['second', 1]
  const count = Math.ceil(seconds / size)
  return `${String(count)} ${unit}${count === 1 ? '' : 's'}`
}

function issuesOf({ details }: LocalizedError): Html | undefined {
  const items = readList(details, 'issues')?.map((issue) => {
    const field = readText(issue, 'path')
      ?.slice(1)
      .replaceAll('/', '.')
      .replaceAll('~1', '/')
      .replaceAll('~0', '~')
    return markup`<li>${field && markup`<code>${field}</code> `}${readText(issue, 'message')}</li>`
  })
  return items?.length ? markup`<ul>${items}</ul>` : undefined
}

/** The error that `debug` adds, and then what it wraps. */
function stacksOf(error: unknown, relation = ''): Html[] {
  if (!isObject(error)) return []
  const { type, message, stack, cause, aggregateErrors, ...fields } = error
  const frames = String(stack)
    .split('\n')
    .filter((line) => line.startsWith('    at '))
    .map((line) => line.trim())
  const rows = Object.entries(fields).map(
    ([key, value]) =>
      markup`<dt>${key}</dt><dd><code>${typeof value === 'string' ? value : JSON.stringify(value)}</code></dd>`,
  )
  return [
    markup`<article><h3>${relation}${String(type)}: ${String(message)}</h3>
${rows.length > 0 ? markup`<dl>${rows}</dl>` : undefined}
${frames.length > 0 ? markup`<pre>${frames.join('\n')}</pre>` : undefined}</article>`,
    ...stacksOf(cause, 'Caused by '),
    ...[aggregateErrors ?? []].flat().flatMap((member) => stacksOf(member, 'Includes ')),
  ]
}

/**
 * A self-contained page for the `html` option: the message, the issues, when to try again and the
 * reference to quote. With `debug` it adds the stack and the causes.
 *
 * @example
 * await fastify.register(errorPlugin, { html: errorPage })
 */
export function errorPage(error: LocalizedError, request?: FastifyRequest): string {
  const { statusCode, error: phrase, message, retryAfter, language = 'en' } = error
  const stacks = stacksOf(read(error, 'debug'))
  return page(
    `${String(statusCode)} ${phrase}`,
    markup`<main>
<h1>${status(error)} ${phrase}</h1>
<div lang="${language}" dir="auto">
${message === phrase ? undefined : markup`<p class="lead">${message}</p>`}
${issuesOf(error)}
</div>
${retryAfter === undefined ? undefined : markup`<p>Try again in ${duration(retryAfter)}.</p>`}
<dl>
<dt>Reference</dt><dd><code>${error.correlationId}</code></dd>
<dt>Code</dt><dd><code>${error.code}</code></dd>
</dl>
<p class="note">Quote the reference if you report this.</p>
${stacks.length > 0 ? markup`<h2>Debug</h2>${stacks}` : undefined}
</main>`,
    // Called without the request, it is a part of the app's own page, under the app's own policy.
    request !== undefined,
  )
}
