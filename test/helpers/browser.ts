import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { chromium } from 'playwright-core'

const executablePath = (process.env.PATH ?? '')
  .split(delimiter)
  .flatMap((folder) => ['chromium', 'chromium-browser'].map((name) => join(folder, name)))
  .find((path) => existsSync(path))

/** Options for a test that needs a browser. In CI it is never skipped. */
export const needsBrowser = {
  skip: !executablePath && !process.env.CI && 'no chromium on PATH: browser test skipped',
}

export async function openPage(t, options = {}) {
  const args = ['--disable-background-networking', '--disable-component-update', '--disable-quic']
  const browser = await chromium.launch({ executablePath, args })
  t.teardown(() => browser.close())
  return browser.newPage(options)
}

/** Saves a picture if SCREENSHOTS names a folder. */
export async function screenshot(page, name) {
  if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, name) })
}
