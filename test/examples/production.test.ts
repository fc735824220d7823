import Fastify from 'fastify'
import { pino } from 'pino'
import t from 'tap'
import { buildApp } from '../../examples/recipes/production.js'
import errorPlugin from '../../index.js'
import { SECRET } from '../helpers/app.js'

const QUERY = `?password=${SECRET}`
const plain = (logger) => Fastify({ logger })

/** The log of one request, in which the route logs `fields`. */
async function logOf(make, loggerOptions, url, { fields = {}, route = {} } = {}) {
  const lines = []
  const stream = {
    write: (line) => lines.push(line.replace(/("responseTime":)[\d.]+/, (_all, key) => `${key}0`)),
  }
  const app = await make({ ...loggerOptions, timestamp: false, stream })
  app.get('/*', route, ({ log }) => {
    log.info({ password: 'hidden', user: { id: 7, token: 'hidden' }, ...fields })
    return {}
  })
  await app.inject({ url, headers: { authorization: 'hidden', 'accept-version': '1.x' } })
  await app.close()
  return lines.join('')
}

const requestsIn = (log) =>
  log
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line).req)

const paths = ['password', 'user.token']
const censor = (value, path) => `${path.map(String).join('/')} was ${typeof value}`
const withHeaders = ({ url, headers }) => ({ url, headers })
const LOGGERS = {
  'no options': {},
  'a list': { redact: paths },
  'only paths': { redact: { paths } },
  'a text as censor': { redact: { paths, censor: '???' } },
  'a function as censor': { redact: { paths, censor } },
  remove: { redact: { paths, remove: true } },
  'a wildcard beside the URL': { redact: ['password', '*.token'] },
  'a req serializer': { serializers: { req: withHeaders }, redact: ['req.headers.authorization'] },
  'one with no URL': { serializers: { req: ({ method }) => ({ method }) } },
  'one that hides the URL': { serializers: { req: () => ({ url: 'withheld' }) } },
  'one that gives a text': { serializers: { req: ({ method }) => method } },
  'one that gives nothing': { serializers: { req: () => undefined } },
  'another serializer': { serializers: { user: ({ id }) => id } },
}
for (const path of ['req.url', 'req["url"]', 'req.*', '*.url', '*.*', 'req.*.*', 'req', '*']) {
  LOGGERS[`${path} in a list`] = { redact: [path] }
  LOGGERS[`${path} with a text`] = { redact: { paths: [path], censor: '???' } }
  LOGGERS[`${path} with a function`] = { redact: { paths: [path], censor } }
  LOGGERS[`${path} removed`] = { redact: { paths: [path], remove: true } }
}

t.test("the lines are plain Fastify's, but for the query", async (t) => {
  for (const [name, options] of Object.entries(LOGGERS)) {
    for (const url of ['/orders', `/orders${QUERY}`]) {
      const expected = (await logOf(plain, options, url)).replaceAll(QUERY, '?[Redacted]')
      t.strictSame(await logOf(buildApp, options, url), expected, `${name}: ${url}`)
    }
  }
})

t.test("the app's censor gets the URL without its query", async (t) => {
  const redact = { paths: ['req.url'], censor: (url) => url.replace('ann', '…') }
  const [req] = requestsIn(await logOf(buildApp, { redact }, `/users/ann${QUERY}`))
  t.equal(req.url, '/users/…?[Redacted]')
})

t.test('a `req` that is no request is logged as in plain Fastify', async (t) => {
  for (const req of ['text', 7, { url: 7 }, { url: '/a' }]) {
    const settings = { fields: { req } }
    t.strictSame(await logOf(buildApp, {}, '/', settings), await logOf(plain, {}, '/', settings))
  }
})

t.test('the URL is cut at its first mark, however many follow', async (t) => {
  for (const rest of ['?'.repeat(1e6), '#?'.repeat(5e5)]) {
    const fields = { req: { url: `/a${rest}${SECRET}` } }
    t.equal(requestsIn(await logOf(buildApp, {}, '/', { fields }))[1].url, '/a?[Redacted]')
  }
})

t.test('the query stays wherever the README says that it does', async (t) => {
  const url = `/orders${QUERY}`
  const unconfigured = (logger) => plain(logger).register(errorPlugin)
  t.equal(requestsIn(await logOf(unconfigured, {}, url))[0].url, url)
  const serializers = { req: pino.stdSerializers.req }
  const [req] = requestsIn(await logOf(buildApp, { serializers }, url))
  t.strictSame([req.url, req.query], ['/orders?[Redacted]', { password: SECRET }])
})

t.test("it is hidden under a route's own serializer, and in a URL object", async (t) => {
  const asObject = ({ url }) => ({ url: new URL(url, 'http://a.test') })
  for (const req of [withHeaders, asObject]) {
    const route = { logSerializers: { req } }
    const log = await logOf(buildApp, { redact: paths }, `/orders${QUERY}`, { route })
    t.match(requestsIn(log)[0].url, /\/orders\?\[Redacted\]$/)
  }
})
