import t from 'tap'
import { httpErrors } from '../../index.js'
import { deprecated } from '../../lib/contract/index.js'
import { ask, build, run } from '../helpers/app.js'

const LINK = '</v2>; rel="successor-version"'
const since = '2023-06-30T23:59:59Z'
const soon = { since, sunset: '2999-06-30', successor: '/v2' }
// RFC 9745: a structured date. RFC 8594: an HTTP date.
const HEADERS = { deprecation: '@1688169599', sunset: 'Sun, 30 Jun 2999 00:00:00 GMT', link: LINK }
const under = (t, options, handler = () => ({})) =>
  run(t, handler, { route: { onRequest: deprecated(options) } })

t.test('it announces the deprecation and logs the use', async (t) => {
  const { status, headers, lines } = await under(t, soon)
  t.equal(status, 200)
  t.has(headers, HEADERS)
  t.match(lines, {
    length: 1,
    0: { level: 40, route: '/', method: 'GET', msg: 'deprecated route used' },
  })
  const bare = (await under(t, { since: new Date(1500) })).headers
  t.same([bare.deprecation, bare.sunset, bare.link], ['@1', undefined, undefined])
})

t.test("the headers stand on the route's other errors", async (t) => {
  t.has(await under(t, soon, () => httpErrors.conflict()), { status: 409, headers: HEADERS })
})

t.test('from the sunset on it is a 410 with the successor', async (t) => {
  const { body, headers, lines } = await under(t, { ...soon, sunset: '2024-06-30T23:59:59Z' })
  t.has(body, { statusCode: 410, code: 'GONE', details: { successor: '/v2' } })
  t.has(headers, { ...HEADERS, sunset: 'Sun, 30 Jun 2024 23:59:59 GMT' })
  t.equal(lines.length, 1)
  t.equal((await under(t, { since, sunset: since })).body.details, undefined)
})

t.test('on a prefix it keeps an existing Link, and adds its own once', async (t) => {
  const built = await build(t)
  built.app.get('/v2', () => ({}))
  const v1 = async (scope) => {
    scope.addHook(
      'onRequest',
      async (_request, reply) => void reply.header('link', ['</a>; rel="help"']),
    )
    scope.addHook('onRequest', deprecated(soon))
    scope.get('/', { onRequest: deprecated(soon) }, () => ({}))
  }
  built.app.register(v1, { prefix: '/v1' })
  t.equal((await ask(built, '/v1')).headers.link, `</a>; rel="help", ${LINK}`)
  t.equal((await ask(built, '/v2')).headers.deprecation, undefined)
})

t.test('bad dates and links fail at start-up', async (t) => {
  for (const bad of [
    undefined,
    'soon',
    '01/02/2026',
    '2026-02-30',
    '2026-13-01',
    '2026-06-30T12:00',
    1688169599,
    new Date(NaN),
  ]) {
    t.throws(() => deprecated({ since: bad }), /deprecated\(\)\.since must be a valid Date/)
  }
  t.throws(() => deprecated({ since, sunset: '2020-01-01' }), /sunset must not be before since/)
  t.throws(() => deprecated({ since, successor: '/a>\r\nx: y' }), /successor must be a URL or path/)
  t.throws(() => deprecated({ since, until: since }), /until is unknown/)
})
