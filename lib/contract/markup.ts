import { createHash } from 'node:crypto'
import { STYLE } from './page-style.js'

/** Markup that is safe as it is. Any other text is escaped on its way into a template. */
export class Html {
  constructor(readonly text: string) {}
}

type Content = string | number | Html | undefined | readonly Html[]

function toMarkup(content: Content): string {
  if (content instanceof Html) return content.text
  if (typeof content === 'object') return content.map(toMarkup).join('')
  return String(content ?? '').replace(/[&<>"']/g, (char) => `&#${String(char.charCodeAt(0))};`)
}

export function markup(parts: TemplateStringsArray, ...contents: Content[]): Html {
  return new Html(parts.map((part, index) => part + toMarkup(contents[index])).join(''))
}

export function status({ statusCode }: { statusCode: number }): Html {
  return markup`<span class="${statusCode < 500 ? 'client' : 'server'}">${statusCode}</span>`
}

const STYLE_HASH = createHash('sha256').update(STYLE).digest('base64')

/** A whole page. It loads nothing else and runs no script. Its style's hash is for `policyFor`. */
export function page(title: string, body: Html, namesStyle = true): string {
  const hash = markup`<meta name="error-page-style" content="sha256-${STYLE_HASH}">`
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
${namesStyle ? hash : undefined}<style>${new Html(STYLE)}</style>
</head>
<body>
${body}
</body>
</html>
`.text
}
