import { readdirSync } from 'node:fs'

// Coverage counts the source, not the built copy that the examples run.
const sources = readdirSync('lib', { recursive: true })
  .filter((name) => name.endsWith('.ts'))
  .map((name) => `lib/${name}`)

export default () => ['index.ts', ...sources]
