import { validateHeaderValue } from 'node:http'
import { inspect } from 'node:util'
import t from 'tap'
import { httpErrors } from '../../index.js'
import { ask, build, caught, fail, hints, logs, LOOPBACK, SECRET } from '../helpers/app.js'
import { closedPort } from '../helpers/sockets.js'

const post = (payload) => ({ request: { method: 'POST', payload } })

/** Each message is logged as expected, and so is its twin with a secret on either side. */
async function expect(t, cases) {
  for (const [text, expected = text] of cases) {
    const result = await fail(t, new Error(text))
    t.equal(result.line.msg, expected)
    const planted = await fail(
      t,
      new Error(`pwd=${SECRET} ${text} ${SECRET}`),
      post({ pin: SECRET }),
    )
    t.notMatch(result.log + planted.log, 'S3CR3T')
  }
}

t.test('a colon that ends a clause leaves the reason whole', (t) =>
  expect(t, [
    ['Error retrieving access token: invalid_grant'],
    ['Failed to fetch secret: ECONNREFUSED'],
    ['Failed to fetch secret: ENOTFOUND vault.internal'],
    ['Could not refresh token: 401 Unauthorized'],
    ['Could not refresh token: 503'],
    ['Failed to verify token: TokenExpiredError: jwt expired'],
    ["Failed to sign token: Can't read the key"],
    ['Failed to sign token: options.expiresIn must be a number'],
    ['Failed to reset password: user not found'],
    ['Failed to reset password: ETIMEDOUT'],
    ['Failed to reset password: Error: user not found'],
    ['Failed to reset password: connect ECONNREFUSED 127.0.0.1:5432'],
    ['Failed to verify otp: expired'],
    ['Failed to sign token: DATABASE_URL is not set'],
    ['Failed to load credentials: HTTP/2 session timed out'],
    ['Failed to send otp: 429 Too Many Requests'],
  ]),
)

t.test('a value after such a colon is still blanked', (t) =>
  expect(t, [
    ['Rejected token: hunter2xyz', 'Rejected token: [Redacted]'],
    [`Rejected token: ${SECRET} is too old`, 'Rejected token: [Redacted] is too old'],
    ['Rejected token: my_secret is too old', 'Rejected token: [Redacted] is too old'],
    ['Rejected token: correct-horse-battery is weak', 'Rejected token: [Redacted] is weak'],
    ['Wrong password: monkey for ann', 'Wrong password: [Redacted] for ann'],
    ['Wrong password: monkey user: ann', 'Wrong password: [Redacted] user: ann'],
    ['password: user not found', 'password: [Redacted] not found'],
    ['password: monkey was tried', 'password: [Redacted] was tried'],
    ['Rejected token: [a1b2c3] again', 'Rejected token: [Redacted] again'],
    [`Rejected token: ${'word_'.repeat(12)}Error`, 'Rejected token: [Redacted]'],
    ['Rejected token: XKCDQRSTW is too old', 'Rejected token: [Redacted] is too old'],
    ['Rejected token: a1\tb', 'Rejected token: [Redacted]\tb'],
    ['Rejected secret: "open sesame now" twice', 'Rejected secret: "[Redacted]" twice'],
    ["Sent token: 'openSesame', active: true", "Sent token: '[Redacted]', active: true"],
    ['Sent token: openSesame, active: true', 'Sent token: [Redacted], active: true'],
    ['Wrong pin: 404', 'Wrong pin: [Redacted]'],
    ['Wrong cvv: 404', 'Wrong cvv: [Redacted]'],
    ['Sent token=invalid_grant', 'Sent token=[Redacted]'],
  ]),
)

t.test('what the request holds is blanked, though it reads as a reason', async (t) => {
  const { line } = await fail(
    t,
    new Error('Wrong password: monkey was tried'),
    post({ password: 'monkey' }),
  )
  t.equal(line.msg, 'Wrong password: [Redacted] was tried')
})

const row = { email: SECRET, note: `"} {'a: ${SECRET}` }
const json = JSON.stringify(row)
const FULL = 'failed: disk quota exceeded'

t.test('the data is cut, and the sentence stays', (t) =>
  expect(t, [
    [`Import of ${json} ${FULL}`, `Import of… ${FULL}`],
    [`Import of (${inspect(row)}) ${FULL}`, `Import of… ${FULL}`],
    [`Import of ${JSON.stringify(Array(200).fill(row))} ${FULL}`, `Import of… ${FULL}`],
    [
      `Import of ${JSON.stringify(Array(9000).fill(row))} ${FULL}`,
      'Import of…: disk quota exceeded',
    ],
    [`Import of ${JSON.stringify(json)} ${FULL}`, 'Import of "…: disk quota exceeded'],
    [`Expected ${json} but got ${json} at [0]`, 'Expected… but got… at [0]'],
    [`Rows ${`${json} and `.repeat(9)}more`, `Rows${'… and'.repeat(8)}…`],
    [`Used credentials: ${json} and ${FULL}`, `Used credentials… and ${FULL}`],
    [`1 +\n  ^ ${FULL}`],
  ]),
)

t.test("a caller's bracket or quote hides no reason, and uncovers no data", (t) =>
  expect(t, [
    [`Import of {a: ${FULL}`, `Import of…: ${FULL}`],
    [`Import of {"a":"${SECRET} failed: ENOSPC`, 'Import of…: ENOSPC'],
    [`Import of token=" ${FULL}`, 'Import of token="[Redacted]: disk quota exceeded'],
    [`Import of token="a: ${SECRET} x`, 'Import of token="[Redacted]'],
    [`Import of {a:" with {"x":"}","ssn":"${SECRET}"} ${FULL}`, `Import of… ${FULL}`],
    [
      `Import of {a:" with {"x":"}","ssn":"${SECRET}","y":"{a:1}"} ${FULL}`,
      'Import of…: disk quota exceeded',
    ],
  ]),
)

t.test('a short list of names, or an option that is shown, is words', (t) =>
  expect(t, [
    ['Missing columns: ["price","sku"] in import file'],
    ["Missing columns: [ 'unit_price', 'userId', 'address_line1', 'VAT' ]"],
    ['The server must be created with { noServer: true }'],
    ["Call connect({ mode: 'strict', port: 80 }) first"],
    ['Use TLS by adding ?tls=1 to the URL'],
    ['No match for ["hunter2"] here', 'No match for… here'],
    ['No match for ["Ann Lee","ann@example.com"] here', 'No match for… here'],
    ["No match for { name: 'ann' } here", 'No match for… here'],
    ['No match for { ssn: 78051120 } here', 'No match for… here'],
    [`No match for ${JSON.stringify(Array(99).fill('price'))} here`, 'No match for… here'],
  ]),
)

t.test('debug shows the whole message, with secrets blanked', async (t) => {
  const text = `Import of {"email":"ann@example.com","token":"${SECRET}"} ${'failed '.repeat(500)}`
  const cause = await caught(() => BigInt('1x'))
  const { body, line } = await fail(t, new Error(text, { cause }), { options: { debug: true } })
  t.equal(body.debug.message, text.replace(SECRET, '[Redacted]'))
  t.equal(body.debug.cause.message, cause.message)
  t.match(line.msg, /^Import of… failed/, 'and the log is as it is without debug')
})

t.test("a header's name stays and its value goes, and a retry would not help", async (t) => {
  const { app, lines } = await build(t)
  app.get('/', (_, reply) => reply.header('content-disposition', `請求書-${SECRET}`).send('ok'))
  const response = await fetch(await app.listen(LOOPBACK))
  t.strictSame([response.status, response.headers.get('x-should-retry')], [500, 'false'])
  logs(t, { lines, log: JSON.stringify(lines) }, { msg: /\["content-disposition"]$/ })
  const cases = [
    [() => validateHeaderValue('x-b3-id', `${SECRET}\n`), /\["x-b3-id"]$/],
    [
      () => validateHeaderValue('x-b3-id', undefined),
      /^Invalid header value for header "x-b3-id"$/,
    ],
    [() => new Headers({ 'x api': SECRET }), /"x api" is an invalid header name/],
    [() => new Headers({ [`a:${SECRET}`]: '' }), /: invalid header name$/],
    [() => new RegExp(`(${SECRET}`), /^Unterminated group: Invalid regular expression$/],
    [() => new Error(`Invalid regular expression: ${SECRET}`), /^Invalid regular expression$/],
  ]
  for (const [make, msg] of cases) {
    logs(t, await fail(t, await caught(async () => Promise.reject(make()))), { msg })
  }
  t.strictSame(await hints(t, await caught(cases[1][0])), [500, false, false])
})

t.test("msg is a dependency's reason where the error has only a status's name", async (t) => {
  const cause = await caught(async () => fetch(`http://127.0.0.1:${await closedPort()}`))
  t.match((await fail(t, httpErrors.badGateway({ cause }))).line.msg, /^connect ECONNREFUSED/)
  t.equal((await fail(t, httpErrors.badGateway('No rates.', { cause }))).line.msg, 'No rates.')
})

t.test('an ordinary batch of tokens is blanked, and its message stays', async (t) => {
  for (const count of [100, 1000, 9000]) {
    const tokens = Array.from({ length: count }, (_, n) => `ExponentPushToken[${n}-${SECRET}]`)
    const error = new Error(`Not registered: ${tokens.slice(-20).join(', ')}. Remove them.`)
    const result = await fail(
      t,
      httpErrors.gone({ cause: error, context: { sent: tokens.slice(0, 1000) } }),
      post({ tokens }),
    )
    t.equal(
      result.line.err.cause.message,
      `Not registered: ${Array(20).fill('[Redacted]').join(', ')}. Remove them.`,
    )
    t.notMatch(result.log, /S3CR3T|Left out/)
  }
})

t.test('of secrets that begin alike, each is found', async (t) => {
  const secrets = ['abcdef', 'abcdef+1', 'abcdef-22', 'abcdeg']
  const { line } = await fail(t, new Error('abcdef-2 abcdef 1, abcdef-22 abcdeh abcdeg'), {
    options: { secrets },
  })
  t.equal(line.msg, '[Redacted]-2 [Redacted], [Redacted] abcdeh [Redacted]')
})

t.test("a space in a URL's query uncovers no later parameter", (t) =>
  expect(t, [
    [
      `GET https://maps.example/geocode?address=New York&key=${SECRET} failed`,
      'GET https://maps.example/geocode?[Redacted] failed',
    ],
    [`GET /geocode?q=a b&r=c d&key=${SECRET} failed`, 'GET /geocode?[Redacted] failed'],
    [
      `GET /geocode?q=Note: a\nb&key=${SECRET} failed`,
      'GET /geocode?[Redacted]: a\nb&[Redacted] failed',
    ],
    ['Sent a=1&b=2, but why?'],
  ]),
)

t.test('input that looks like frames is cleaned as a message is', async (t) => {
  const built = await build(t)
  const CHANGES = {
    replaced: (error) => Object.assign(error, { message: 'Sign-up failed' }),
    shortened: (error) => Object.assign(error, { message: error.message.split('\n')[0] }),
    appended: (cause) => {
      const error = new Error('Sign-up failed')
      return Object.assign(error, { stack: `${error.stack}\nCaused by: ${cause.stack}` })
    },
  }
  built.app.post('/:change', ({ body, params }) => {
    const error = new Error(`No ${body.name} with ${body.password} or token="`)
    t.ok(error.stack)
    return CHANGES[params.change](error)
  })
  const bodies = [
    { name: 'a\n    at x', password: SECRET },
    { name: 'a', password: `first\n    at ${SECRET}` },
    { name: 'a\n    at x', password: `${SECRET} (a.js:1:1)\n    at ${SECRET} (b.js:2:2)` },
  ]
  for (const change of Object.keys(CHANGES)) {
    for (const payload of bodies) {
      const result = await ask(built, { method: 'POST', url: `/${change}`, payload })
      logs(t, result, { err: { stack: /reasons\.test/ } })
    }
  }
})

t.test('a body of many small lists is searched whole, and so is an encoded cookie', async (t) => {
  const payload = { rows: Array(5000).fill([[], [1]]), last: [{ password: SECRET }] }
  const headers = { cookie: 'sid=%E2%82%ac-1%zz%' }
  const request = { method: 'POST', payload, headers }
  t.equal(
    (await fail(t, new Error(`${SECRET} €-1%zz%`), { request })).line.msg,
    '[Redacted] [Redacted]',
  )
})

t.test('objects that never close use up the bound on work, and are not logged', async (t) => {
  const context = { text: `${'token: {'.repeat(900)}${SECRET}` }
  logs(t, await fail(t, httpErrors.gone({ context })), { context: { text: '[Left out]' } })
})

t.test('a code to type, and a user with a password, are no subject of a sentence', (t) =>
  expect(t, [
    ['Invalid token: WDJB-MJHT was rejected', 'Invalid token: [Redacted] was rejected'],
    ['Invalid token: BCD-FGH-JKL was rejected', 'Invalid token: [Redacted] was rejected'],
    ['No match for ["WDJB-MJHT"]', 'No match for…'],
    [
      'Invalid credentials: admin/changeme for host db',
      'Invalid credentials: [Redacted] for host db',
    ],
    ['Invalid credentials: admin/changeme was tried', 'Invalid credentials: [Redacted] was tried'],
    ['Invalid token: admin/changeme for host db', 'Invalid token: [Redacted] for host db'],
    ['Invalid token: ECONNREFUSED was raised'],
    ['Invalid token: RSA-OAEP is not supported'],
    ['Invalid token: config/keys.json is missing'],
  ]),
)

t.test("an apostrophe does not end a URL's path, but a closing quote does", (t) => {
  const [token, id] = ['x9Kq2LmZp7Rt4Vw8Yb3Nc6Hd', '0b7c5a1e-1111-4222-8333-444455556666']
  return expect(t, [
    ...["o'neil", "Users('ann')", "Keys(a='x',b='y')"].map((name) => [
      `POST https://hooks.example/${name}/${token} failed`,
      `POST https://hooks.example/${name}/[Redacted] failed`,
    ]),
    [`Tried 'https://a.example/${id}','https://b.example/${id}' in vain`],
  ])
})

t.test('many objects under secret keys cost no more than their length', async (t) => {
  const rows = (length) =>
    JSON.stringify(Array.from({ length }, (_, id) => ({ id, credentials: { user: SECRET } })))
  const message = (length) => `Sync failed: sent ${rows(length)} but got ${rows(length)}`
  await expect(
    t,
    [3, 30, 300].map((length) => [message(length), 'Sync failed: sent… but got…']),
  )
  const own = await fail(t, httpErrors.badGateway(message(30)))
  logs(t, own, { msg: /^Sync failed: sent \[{"id":0,"credentials":\[Redacted]/ })
})
