import assert from 'node:assert'
import { exec, execFile, execFileSync } from 'node:child_process'
import { validateHeaderValue } from 'node:http'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { PassThrough } from 'node:stream'
import { promisify } from 'node:util'
import axios from 'axios'
import { transform } from 'esbuild'
import ky from 'ky'
import t from 'tap'
import { createBoundary, httpErrors } from '../../index.js'
import { ask, build, capture, caught, fail, run, SECRET } from '../helpers/app.js'
import { upstream } from '../helpers/sockets.js'

const ODD = 'p@ss "wörd"/1'
const post = (payload) => ({ method: 'POST', payload })
const basic = (pair) => ({
  headers: { authorization: `Basic ${Buffer.from(pair).toString('base64')}` },
})

t.test('a secret that came with the request is blanked, whoever quotes it', async (t) => {
  const requests = [
    post({ password: ODD }),
    post({ users: [{ credentials: { any: [ODD] } }] }),
    post({ ssn: ODD }),
    post({ tokens: [ODD] }),
    { query: { api_key: ODD } },
    { headers: { cookie: `a=b; sid=${encodeURIComponent(ODD)}` } },
    basic(`ann:${ODD}`),
    basic(`${ODD}:`),
  ]
  const quoted = `${ODD} ${encodeURIComponent(ODD)} ${JSON.stringify(ODD)}`
  const blanked = '[Redacted] [Redacted] "[Redacted]"'
  for (const request of requests) {
    const error = httpErrors.conflict(quoted, {
      cause: new Error(quoted),
      context: { [ODD]: quoted },
    })
    const { line } = await fail(t, error, { request, options: { redact: ['ssn'] } })
    t.strictSame(
      [line.msg, line.err.cause.message, line.context],
      [blanked, blanked, { [ODD]: blanked }],
    )
  }
  const headers = { 'x-api-key': SECRET, authorization: 'Token abcdef-1' }
  const { line } = await fail(t, new Error(`${SECRET} abcdef-1`), { request: { headers } })
  t.match(line.err.stack, /^Error: \[Redacted] \[Redacted]\n {4}at /)
})

t.test('also in paths, notes and numbers, but never in types, codes or frames', async (t) => {
  const built = await build(t, { onReport: () => assert.fail(SECRET) })
  built.app.get('/reset/:token', ({ params }) => new Error(params.token))
  t.notMatch((await ask(built, `/reset/${SECRET}`)).log, SECRET)
  t.notMatch((await ask(built, `/${SECRET}?token=${SECRET}`)).log, SECRET)
  const context = { seen: 4111111111111111, n: 123456 }
  const card = await fail(t, httpErrors.gone({ context }), {
    request: post({ cardNumber: context.seen, maxTokens: 123456 }),
  })
  t.strictSame(card.line.context, { seen: '[Redacted]', n: 123456 })
  const error = Object.assign(new RangeError('m'), { code: 'E_SHORT' })
  const { line } = await fail(t, error, {
    request: post({ secrets: ['RangeError', 'E_SHORT', 'secrets.test'] }),
  })
  t.strictSame([line.err.type, line.err.code], ['RangeError', 'E_SHORT'])
  t.match(line.err.stack, 'secrets.test')
})

t.test('a long list or a wide object does not use up the search', async (t) => {
  const wide = Object.fromEntries(Array.from({ length: 20_000 }, (_, n) => [`k${n}`, n]))
  for (const rows of [[Array(20_000).fill(1)], wide]) {
    const request = post({ rows, user: { of: { password: SECRET, pwd: 'short' } } })
    const { line } = await fail(t, new Error(`${SECRET} short`), { request })
    t.strictSame([line.msg, line.notes], ['[Redacted] short', undefined])
  }
})

t.test('the secrets option adds values, and is checked without being quoted', async (t) => {
  const { lines, logger } = capture()
  await createBoundary({ logger, secrets: [undefined, '', SECRET] }).run(SECRET, () =>
    assert.fail(`a ${SECRET}`),
  )
  t.strictSame([lines[0].msg, lines[0].operation], ['a [Redacted]', '[Redacted]'])
  t.equal(
    (await fail(t, new Error(SECRET), { options: { secrets: [SECRET] } })).line.msg,
    '[Redacted]',
  )
  for (const secrets of [SECRET, [SECRET, 'abc'], [SECRET, 1]]) {
    const { message } = await caught(() => createBoundary({ secrets }))
    t.match(message, /options\.secrets(\[1])? must be/)
    t.notMatch(message, SECRET)
  }
})

t.test('a key is blanked, and a count is not', async (t) => {
  const kept = { maxTokens: 5, tokenCount: 2, cacheKey: 'k', passwordMinLength: 8 }
  const blanked = { encryptionKey: 'k', SIGNING_KEY: 'k', token: 123456, tokens: ['t'] }
  const many = Object.fromEntries(Array.from({ length: 600 }, (_, n) => [`k${n}`, n]))
  const { line } = await fail(t, httpErrors.gone({ context: { ...many, ...kept, ...blanked } }))
  const expected = Object.fromEntries(Object.keys(blanked).map((key) => [key, '[Redacted]']))
  t.strictSame(line.context, { ...many, ...kept, ...expected })
})

t.test("a token in an upstream's path is blanked", async (t) => {
  const url = `${await upstream(t)}/401/bot110201543:AAHdqTcvCH1vGWJxfSeofSAs0K5PALDsaw2/send`
  for (const call of [() => axios.get(url), () => ky(url)]) {
    const { line, log } = await run(t, call)
    t.equal(line.upstream.path, '/401/[Redacted]/send')
    t.notMatch(log, 'AAHdq')
  }
})

t.test("Node's quotations are cut, also where a wrapper repeats them", async (t) => {
  const cases = [
    [() => JSON.parse(`{"key":${SECRET}}`), /not valid JSON/],
    [() => JSON.parse(SECRET), /not valid JSON/],
    [() => new Headers({ a: `${SECRET}\n1` }), /invalid header/],
    [() => validateHeaderValue('x-a', undefined), /Invalid header value/],
    [() => assert.strictEqual(SECRET, 'b'), /Assertion failed: strictEqual/],
    [() => assert.deepStrictEqual({ SECRET }, {}, 'Rows differ'), /Rows differ\s*$/],
    [() => assert.ok(SECRET.length === 0), /falsy value|Assertion failed/],
    [() => Buffer.alloc(SECRET), /"size" argument must be of type number$/],
    [() => BigInt(SECRET), /BigInt/],
    [() => new RegExp(`(${SECRET}`), /Invalid regular expression$/],
    [() => fetch(SECRET), /Failed to parse URL$/],
    [() => 'a' in SECRET, /'in' operator/],
    [() => (SECRET.x = 1), /property 'x' on string$/],
  ]
  for (const [make, reason] of cases) {
    const cause = await caught(make)
    const wrapper = httpErrors.badGateway(`Failed: ${cause}`, { cause, context: { cause } })
    for (const error of [cause, wrapper]) {
      const { line, log } = await fail(t, error)
      t.match(line.msg, reason)
      t.notMatch(log, 'S3CR3T')
    }
  }
})

t.test('a command is logged by its program, exit code and signal', async (t) => {
  const key = `--key=${SECRET}`
  const cases = [
    [() => promisify(execFile)('false', [key]), 500, { program: 'false', exitCode: 1 }],
    [() => promisify(execFile)('yes', [key], { maxBuffer: 1 }), 500, { program: 'yes' }],
    [() => execFileSync('false', [key]), 500, { program: 'false', exitCode: 1 }],
    [
      () => promisify(exec)(`echo ${key} >&2; kill -9 $$`),
      500,
      { program: 'echo', signal: 'SIGKILL' },
    ],
    [() => promisify(exec)(`KEY=${SECRET} false`), 500, { exitCode: 1 }],
    [() => promisify(execFile)('no-such-program', [key]), 500, { program: 'no-such-program' }],
    [
      () => promisify(execFile)('sleep', ['9'], { timeout: 10 }),
      504,
      { program: 'sleep', signal: 'SIGTERM' },
    ],
    [
      () => execFileSync('sleep', ['9'], { timeout: 10 }),
      504,
      { program: 'sleep', signal: 'SIGTERM' },
    ],
  ]
  for (const [call, expected, fields] of cases) {
    const { status, line, log } = await run(t, call)
    const { program, exitCode, signal } = line.err
    t.strictSame(
      [status, JSON.parse(JSON.stringify({ program, exitCode, signal }))],
      [expected, fields],
    )
    t.notMatch(log, SECRET)
  }
})

t.test(
  'where the body and the disposer of `await using` both throw, both are logged',
  async (t) => {
    const source = `export default async () => {
    await using _ = { async [Symbol.asyncDispose]() { throw new Error('disposer') } }
    throw new Error('body')
  }`
    const { code } = await transform(source, { target: `node${process.versions.node}` })
    const { default: handler } = await import(`data:text/javascript,${encodeURIComponent(code)}`)
    const { line } = await run(t, handler)
    t.strictSame(
      line.err.aggregateErrors.map(({ message }) => message),
      ['body', 'disposer'],
    )
  },
)

t.test("pino's wildcard redaction leaves the message a string", async (t) => {
  const error = new Error('boom', { cause: new Error('inner') })
  const { line } = await fail(t, error, { server: { logger: { redact: ['*.*.password'] } } })
  t.strictSame([line.err.message, line.err.cause.message], ['boom', 'inner'])
})

t.test('onReport gets the cleaned error as a real Error', async (t) => {
  const reports = []
  const cause = new AggregateError([
    Object.assign(new TypeError(SECRET), { code: 'E_IN', row: SECRET }),
  ])
  await fail(t, httpErrors.conflict(SECRET, { cause }), {
    request: post({ password: SECRET }),
    options: { onReport: (_error, report) => reports.push(report) },
  })
  const { safeError } = reports[0]
  const [inner] = safeError.cause.aggregateErrors
  t.ok(safeError instanceof Error && inner instanceof Error && reports[0].safeError === safeError)
  t.strictSame(
    [safeError.name, safeError.message, safeError.code],
    ['AppError', '[Redacted]', 'CONFLICT'],
  )
  t.strictSame(
    [inner.name, inner.constructor.name, inner.code, inner.row],
    ['TypeError', 'TypeError', 'E_IN', undefined],
  )
  t.match(safeError.stack, /^AppError: \[Redacted]\n {4}at .*secrets\.test/)
})

t.test('whatever a parser makes of the body is searched', async (t) => {
  const cyclic = {
    pipe: 1,
    password: { value: SECRET },
    file: Buffer.alloc(1e5),
    upload: new PassThrough(),
  }
  cyclic.fields = cyclic
  cyclic.alias = cyclic.password
  for (const body of [cyclic, new URLSearchParams({ password: SECRET })]) {
    const preHandler = async (request) => void (request.body = body)
    const { line } = await fail(t, new Error(SECRET), { route: { preHandler } })
    t.strictSame([line.msg, line.notes], ['[Redacted]', undefined])
  }
})

t.test('an error that only has output is no command', async (t) => {
  t.equal((await fail(t, Object.assign(new Error('m'), { stdout: '' }))).line.msg, 'm')
})

t.test("an assertion's source is kept, since it holds no value", async (t) => {
  // Node quotes the source only of a file that it has loaded as it is.
  const source =
    "module.exports = (row) => { const assert = require('assert'); assert.ok(row.isPaid) }"
  const path = join(t.testdir({ 'check.cjs': source }), 'check.cjs')
  t.match((await run(t, () => createRequire(path)(path)({}))).line.msg, 'assert.ok(row.isPaid)')
})
