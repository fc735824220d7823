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

/** A whole page. It loads nothing else and runs no script. */
export function page(title: string, body: Html): string {
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${new Html(STYLE)}</style>
</head>
<body>
${body}
</body>
</html>
`.text
}
