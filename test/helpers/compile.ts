import { spawnSync } from 'node:child_process'
import { join, resolve } from 'node:path'

/** The compiler's complaints about these files, as a strict consumer of the built package. */
export function typeErrors(t, files, flags = ['--noEmit']) {
  const compilerOptions = {
    strict: true,
    module: 'nodenext',
    target: 'es2023',
    types: ['node'],
    skipLibCheck: true,
  }
  const folder = t.testdir({ ...files, 'tsconfig.json': JSON.stringify({ compilerOptions }) })
  const tsc = resolve('node_modules/typescript/bin/tsc')
  const env = { ...process.env, NODE_OPTIONS: '' }
  const { stdout, status } = spawnSync(
    process.execPath,
    [tsc, '-p', join(folder, 'tsconfig.json'), ...flags],
    { env },
  )
  return status === 0 ? [] : `tsc failed\n${stdout}`.trim().split('\n')
}
