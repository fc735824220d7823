import { spawnSync } from 'node:child_process'
import { existsSync } from 'node:fs'

const hasIntegration = existsSync('test/integration/node_modules')
const flags = hasIntegration ? [] : ['--exclude=test/integration/**']
// Coverage is full only when every server and the browser are there, as they are in CI.
if (!hasIntegration || !process.env.CI) flags.push('--disable-coverage', '--allow-empty-coverage')

const { status } = spawnSync('npx', ['tap', ...flags, ...process.argv.slice(2)], {
  stdio: 'inherit',
  shell: process.platform === 'win32',
})
if (!hasIntegration) {
  console.log('Left out: test/integration (databases, SDKs, frameworks). Run `npm run test:all`.')
}
process.exitCode = status ?? 1
