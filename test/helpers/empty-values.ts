import { EMPTY_VALUES, HOOKS } from './app.js'

const WAYS = {
  rejects: (thrown) => () => Promise.reject(thrown),
  throws: (thrown) => () => {
    throw thrown
  },
}

/** What an app answers when each of Fastify's steps fails with each empty value. It closes the app. */
export async function answersToEmptyValues(app, headers = {}) {
  const cases = []
  let hasRun
  const handler = async () => ({ hasRun: (hasRun = true) })
  for (const step of [...HOOKS, 'handler']) {
    for (const [way, failing] of Object.entries(WAYS)) {
      for (const thrown of EMPTY_VALUES) {
        const url = `/empty/${cases.length}`
        app.route({ method: 'GET', url, handler, [step]: failing(thrown) })
        cases.push([`${step} ${way} ${JSON.stringify(thrown)}`, url])
      }
    }
  }
  const answers = {}
  for (const [name, url] of cases) {
    hasRun = false
    answers[name] = { status: (await app.inject({ url, headers })).statusCode, hasRun }
  }
  await app.close()
  return answers
}

/** Asserts that no handler runs, and no request succeeds, that did not under the framework alone. */
export function stopsAsAlone(t, ours, alone, message) {
  t.ok(Object.values(alone).some(({ status, hasRun }) => status === 500 && !hasRun))
  t.strictSame(ours, alone, message)
}
