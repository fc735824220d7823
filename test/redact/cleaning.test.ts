import { stringify } from 'node:querystring'
import { inspect } from 'node:util'
import t from 'tap'
import { defineErrors, httpErrors } from '../../index.js'
import { ask, build, fail, logs, SECRET } from '../helpers/app.js'

const post = (payload, headers) => ({ method: 'POST', payload, headers })
const own = (text) => httpErrors.badGateway(text)

async function expect(t, cases, make = own) {
  for (const [text, expected = text, request] of cases) {
    const result = await fail(t, make(text), { request })
    t.equal(result.line.msg, expected)
    t.notMatch(result.log, 'S3CR3T')
  }
}

t.test('blanking one thing never uncovers another', (t) =>
  expect(t, [
    [`sent Bearer ${SECRET}`, 'sent Bearer [Redacted]', post({ token_type: 'Bearer' })],
    [`sent Bearer ${SECRET}`, 'sent [Redacted] [Redacted]', post({ password: 'Bearer' })],
    [
      `postgres://app:${SECRET}@db/x`,
      '[Redacted]//[Redacted]@db/x',
      { query: { token: 'postgres:' } },
    ],
    [`GET /orders?k=${SECRET} failed`, 'GET /[Redacted] failed', post({ token: 'orders?' })],
    [`http://h?t=1:2@b&k=${SECRET}`, 'http://h?[Redacted]'],
    [`name=token=" password="a ${SECRET}"`, 'name=token="[Redacted]"[Redacted]"'],
  ]),
)

t.test('a value after a secret key is blanked, wherever it came from', (t) =>
  expect(t, [
    [`login password=${SECRET}&user=ann failed`, 'login password=[Redacted]&user=ann failed'],
    [`Server=db;Pwd=${SECRET};Port=1`, 'Server=db;Pwd=[Redacted];Port=1'],
    [`{"accessToken":"a \\" ${SECRET}","n":1}`, '{"accessToken":"[Redacted]","n":1}'],
    [
      JSON.stringify(`{"token":"a \\" ${SECRET}","n":1}`),
      '"{\\"token\\":\\"[Redacted]\\",\\"n\\":1}"',
    ],
    ['{"pin":1234,"n":1}', '{"pin":[Redacted],"n":1}'],
    [inspect({ password: SECRET, n: 1 }), "{ password: '[Redacted]', n: 1 }"],
    [inspect(new Map([['otp', SECRET]])), "Map(1) { 'otp' => '[Redacted]' }"],
    [
      `user[pass]=${SECRET} and API key: ${SECRET}.`,
      'user[pass]=[Redacted] and API key: [Redacted].',
    ],
    [`credentials: { id: '}', key: '${SECRET}' }`, 'credentials: [Redacted]'],
    [`Authorization: Basic ${SECRET} was sent`, 'Authorization: Basic [Redacted] was sent'],
    [`Cookie: a=1; sid=${SECRET} was sent`, 'Cookie: [Redacted] was sent'],
    [`token: "${SECRET} is never closed`, 'token: "[Redacted]'],
    [`cookie=${SECRET}`, 'cookie=[Redacted]'],
    ['password: monkey', 'password: [Redacted]'],
    ['token: [Redacted] again'],
    ['token: '],
  ]),
)

t.test('plain words stay, but for a password', (t) =>
  expect(t, [
    ['Invalid token: expired'],
    ['TokenExpiredError: jwt expired, maxTokens: 4096, shipping: 1234, bypass=a1'],
    [
      'Cannot read properties of undefined',
      undefined,
      { headers: { authorization: 'Bearer undefined' } },
    ],
    ['No english page', undefined, { headers: { cookie: 'lang=english' } }],
    ['No english page', 'No [Redacted] page', post({ password: { now: 'english' } })],
    ['No english page', 'No [Redacted] page', { headers: { cookie: 'pass="english"' } }],
    ['No xkcdqrs page', 'No [Redacted] page', { headers: { 'x-api-key': 'xkcdqrs' } }],
  ]),
)

t.test('a secret is found in each spelling of a form, a URL and JSON', async (t) => {
  const password = `${SECRET}! a+b/é😀"\n\u0001`
  const spellings = [
    String(new URLSearchParams({ p: password })),
    stringify({ p: password }),
    `p=${encodeURI(password)}`,
    `p=${encodeURIComponent(password).replace(/%../g, (escape) => escape.toLowerCase())}`,
    `p=${JSON.stringify(password).slice(1, -1)}`,
  ]
  await expect(
    t,
    spellings.map((text) => [
      `100%25 of ${text} failed`,
      '100%25 of p=[Redacted] failed',
      post({ password }),
    ]),
  )
})

t.test('no number of cookies hides the password in the body', async (t) => {
  const cookie = Array.from({ length: 1000 }, (_, n) => `c=S3CR3T${n}`).join(';')
  await expect(t, [[`no ${SECRET}`, 'no [Redacted]', post({ password: SECRET }, { cookie })]])
})

t.test("a request's values blank neither keys nor a catalog's message", async (t) => {
  const context = { order_id: 1, user_id: 2, '/a?x=1': 3, '/a?x=2': 4 }
  const errors = defineErrors({ BUSY: { statusCode: 503, message: 'Try again shortly.' } })
  const request = post({ password: 'shortly' }, { cookie: 'a=order_id; b=user_id' })
  const { line } = await fail(t, errors.busy({ context }), { request })
  t.strictSame(
    [line.msg, line.err.message, line.context],
    [
      'Try again shortly.',
      'Try again shortly.',
      { order_id: 1, user_id: 2, '/a?[Redacted]': 3, '/a?[Redacted] (4)': 4 },
    ],
  )
})

t.test('past the bound on work, text is left out and the line says so', async (t) => {
  const many = (count, make) => Array.from({ length: count }, (_, n) => make(n))
  const requests = [
    post({ tokens: many(10_001, (n) => `token-${n}`), user: { of: { password: SECRET } } }),
    post({ tokens: Object.fromEntries(many(10_001, (n) => [n, `token-${n}`])), password: SECRET }),
    post({ tokens: many(400, (n) => 'a'.repeat(100 + n)), password: SECRET }),
  ]
  for (const request of requests) {
    const error = Object.assign(new RangeError(`${'a'.repeat(500)} ${SECRET}`), { code: 'E_LONG' })
    logs(t, await fail(t, error, { request }), {
      msg: '[Left out]',
      err: { type: 'RangeError', code: 'E_LONG', stack: /cleaning\.test/ },
      notes: ['text was left out: too much to search for secrets'],
    })
  }
  const context = { texts: many(200, () => `password=${'x'.repeat(8000)}`), last: SECRET }
  logs(t, await fail(t, httpErrors.gone({ context })), { context: { last: '[Left out]' } })
  const deep = await fail(
    t,
    httpErrors.gone({
      context: { ['/?a '.repeat(60)]: '/?a '.repeat(2000), ['/?b '.repeat(60)]: 1 },
    }),
  )
  t.match(Object.values(deep.line.context), ['[Left out]', 1])
})

t.test('cookies that repeat the path cost it nothing but the repeats', async (t) => {
  const headers = { cookie: Array(256).fill('c=aaaaaa').join(';') }
  const { line } = await ask(await build(t), { url: `/b/${'a'.repeat(1000)}/c`, headers })
  t.match([line.path, line.notes], [/^\/b\/.*\/c$/, undefined])
})

t.test("a dump is cut from a foreign message, and from the app's copy of it", async (t) => {
  const row = { email: SECRET }
  const cases = [
    [`Not allowed: ${JSON.stringify(row)}`, 'Not allowed…'],
    [`Not allowed: ${JSON.stringify([row], null, 2)}`, 'Not allowed…'],
    [`User not found (${inspect(row)})`, 'User not found…'],
    [`No match for ${inspect([SECRET])}`, 'No match for…'],
    [`Bad indent at line 1:\n\na: ${SECRET}\n   ^\n`, 'Bad indent at line 1…'],
    ['Expected {name} or [1, 2] at a["b"]\nafter all'],
    [
      `400 {"error":"too long","token":"${SECRET}"}`,
      '400 {"error":"too long","token":"[Redacted]"}',
    ],
    [`No ${SECRET}{"a":1}x`, 'No [Redacted]…', post({ password: `${SECRET}{"a":1}x` })],
  ]
  await expect(t, cases, (text) => new Error(text))
  await expect(t, cases, (text) => httpErrors.badGateway(text, { cause: new Error(text) }))
  await expect(t, [['Our own: {"n":1}']])
})

t.test('credentials that are longer than the search reads are blanked at the cut', async (t) => {
  const { line } = await fail(t, own(`pg://app:${SECRET.repeat(400)}@db`))
  t.equal(line.msg, 'pg://[Redacted]…')
})
