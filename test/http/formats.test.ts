import fc from 'fast-check'
import t from 'tap'
import { httpErrors } from '../../index.js'
import { build, fail, LOOPBACK, SECRET, withThrowing } from '../helpers/app.js'
import { errors } from '../helpers/catalog.js'
import { get, sendRaw } from '../helpers/sockets.js'

const request = { url: `/?token=${SECRET}`, headers: { 'x-correlation-id': 'id' } }
const poor = () => errors.insufficientBalance({ details: { missing: 20 }, retryAfter: 2 })
const ours = {
  code: 'INSUFFICIENT_BALANCE',
  details: { missing: 20 },
  retryable: true,
  retryAfter: 2,
  correlationId: 'id',
}

t.test('the default body is the JSON of what report() returns, whatever was thrown', async (t) => {
  const { app } = await build(t)
  let thrown, reported
  app.get('/', (request) => {
    reported = request.boundary.report(thrown)
    throw thrown
  })
  const text = fc.oneof(fc.string(), fc.string({ unit: 'binary' }), fc.constant('"\\\ud800'))
  const options = fc.record({ code: text, retryAfter: fc.nat() }, { requiredKeys: [] })
  const status = fc.integer({ min: 400, max: 599 })
  const isSame = async (status, message, options, id) => {
    thrown = httpErrors.createError(status, message, options)
    const { payload } = await app.inject({ url: '/', headers: { 'x-correlation-id': id } })
    return payload === JSON.stringify(reported)
  }
  await t.resolves(fc.assert(fc.asyncProperty(status, text, options, fc.string(), isSame)))
})

t.test('a localized message that cannot be read leaves the stock one', async (t) => {
  const localize = () => withThrowing({ language: 'de' }, 'message')
  const { headers, body } = await fail(t, httpErrors.gone(), { options: { localize } })
  t.strictSame([headers['content-language'], body.message], ['de', 'Gone'])
})

t.test("'problem' follows RFC 9457", async (t) => {
  const { headers, body } = await fail(t, poor(), { options: { format: 'problem' }, request })
  t.equal(headers['content-type'], 'application/problem+json; charset=utf-8')
  t.strictSame(body, {
    type: 'about:blank',
    title: 'Payment Required',
    status: 402,
    detail: 'Not enough funds.',
    instance: '/',
    ...ours,
  })
  const options = { format: 'problem', docsUrl: 'https://api.example/errors' }
  t.equal(
    (await fail(t, poor(), { options })).body.type,
    'https://api.example/errors#INSUFFICIENT_BALANCE',
  )
})

t.test('instance is a reference to our own host, whatever was sent', async (t) => {
  const { app } = await build(t, { format: 'problem' })
  await app.listen(LOOPBACK)
  for (const [path, instance] of [
    ['/a"<b>%20', '/a%22%3Cb%3E%20'],
    ['//other.example/x', '/.//other.example/x'],
  ]) {
    t.has(JSON.parse((await sendRaw(app, get(path))).body), { code: 'ROUTE_NOT_FOUND', instance })
  }
})

t.test("'envelope' and a function", async (t) => {
  const bodyWith = async (format) => (await fail(t, poor(), { options: { format }, request })).body
  t.strictSame(await bodyWith('envelope'), {
    error: { statusCode: 402, message: 'Not enough funds.', ...ours },
  })
  t.strictSame(await bodyWith((error) => ({ ok: false, why: error.code })), {
    ok: false,
    why: 'INSUFFICIENT_BALANCE',
  })
  const format = (error) => Object.assign(error, { statusCode: 200 })
  t.equal((await fail(t, poor(), { options: { format } })).status, 402)
})

t.test(
  'errorResponses refuses an unknown code, and cannot know what a function returns',
  async (t) => {
    const { app } = await build(t, { format: (error) => error, messages: { ONLY_A_MESSAGE: 'm' } })
    for (const code of ['NOPE', 'ONLY_A_MESSAGE']) {
      t.throws(
        () => app.errorResponses(code),
        new RegExp(`errorResponses\\(\\) must be a built-in code.*got '${code}'`),
      )
    }
    t.has(app.errorResponses('GONE')[410], { type: 'object', additionalProperties: true })
  },
)
