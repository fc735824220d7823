import type { Family } from '../failure/link.js'
import { read, readList, readNumber, readText } from '../values/read.js'

const FAILED = 'Command failed: '

/** The command line, where child_process or execa keeps it. */
function commandOf(error: unknown, text: string): string | undefined {
  if (readList(error, 'spawnargs')) return readText(error, 'path')
  if (readText(error, 'escapedCommand') !== undefined) return readText(error, 'command')
  if (read(error, 'killed') !== undefined || read(error, 'stdout') !== undefined) {
    return (
      readText(error, 'cmd') ?? (text.startsWith(FAILED) ? text.slice(FAILED.length) : undefined)
    )
  }
  return undefined
}

/** The first word, unless a shell's variables stand before it. */
function programOf(line: string): string | undefined {
  return /^["']?([\w./\\:@+-]{1,256})(?:["'\s]|$)/.exec(line)?.[1]
}

/** A child process. Its arguments and its output are private. */
export const command: Family = ({ error, code, text }) => {
  const line = commandOf(error, text)
  if (line === undefined) return undefined
  const program = programOf(line)
  // Node says only that it killed the process, which it does when `timeout` runs out.
  const wasKilled = read(error, 'killed') === true
  const isTimeout = wasKilled || code === 'ETIMEDOUT' || read(error, 'timedOut') === true
  return {
    origin: 'dependency',
    code: isTimeout ? 'EXTERNAL_TIMEOUT' : undefined,
    logged: `Command ${isTimeout ? 'timed out' : 'failed'}${program ? `: ${program}` : ''}`,
    fields: {
      program,
      exitCode: ['exitCode', 'code', 'status']
        .map((key) => readNumber(error, key))
        .find((number) => number !== undefined),
      signal: readText(error, 'signal'),
    },
  }
}
