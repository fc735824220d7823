import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'

// The first string of a new error, or the second of a call that defines one with a code.
const MESSAGE =
  /(?:new \w*(?:Error|Exception)\(|\b(?:E|createError)\(\s*'[A-Z_\d]+',)\s*(['"`])((?:\\.|(?!\1)[^\\\n]){12,400})\1\s*[,)]/g
const PLACEHOLDER = /\$\{[^{}]*\}|%[sdijoO]/g
const MAX_SOURCE = 400_000

function* sourcesIn(folder: string): Generator<string> {
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name)
    if (entry.isDirectory() && !/^(?:tests?|examples?)$/.test(entry.name)) yield* sourcesIn(path)
    else if (entry.isFile() && /\.[cm]?js$/.test(entry.name)) yield readFileSync(path, 'utf8')
  }
}

/** The error messages in Node's own source and in these folders, with `value` for each placeholder. */
export function messagesIn(folders: readonly string[]): string[] {
  // No public API gives the source of Node's modules.
  const { binding } = process as unknown as { binding: (name: string) => Record<string, unknown> }
  const messages = new Set<string>()
  for (const sources of [Object.values(binding('natives')), ...folders.map(sourcesIn)]) {
    for (const source of sources) {
      if (typeof source !== 'string' || source.length > MAX_SOURCE) continue
      for (const [, , literal = ''] of source.matchAll(MESSAGE)) {
        const text = literal
          .replace(PLACEHOLDER, 'value')
          .replace(/\\(.)/g, (_, char: string) => (char === 'n' ? '\n' : char))
        if (text.includes(' ') && !text.includes('${')) messages.add(text)
      }
    }
  }
  return [...messages].sort()
}
