import { getEventListeners } from 'node:events'
import { Readable } from 'node:stream'
import t from 'tap'
import { readError, withRetries } from '../../lib/client/index.js'
import { caught, until } from '../helpers/app.js'
import { BUSY, scripted } from '../helpers/scripted.js'

const script = await scripted(t)
const OK = [200]

/** How many calls it made, and whether it says so. */
async function outcome(steps, init, options = { maxDelayMs: 5 }) {
  const { url, calls } = script(...steps)
  const response = await withRetries(fetch, options)(url, init).catch(() => undefined)
  return [calls.length, response?.status, response?.headers.has('x-retry-spent')]
}

t.test('it follows the hint both ways, and with none repeats only what is safe', async (t) => {
  const post = { method: 'POST' }
  const cases = [
    ['recovers', [BUSY, OK], post, [2, 200, false]],
    ['gives up after two retries', [BUSY], post, [3, 503, true]],
    ['a 409 that says yes', [[409, BUSY[1]], OK], post, [2, 200, false]],
    ['a 503 that says no', [[503, { 'x-should-retry': 'false' }]], {}, [1, 503, false]],
    ['spent below', [[503, { ...BUSY[1], 'x-retry-spent': 'true' }]], {}, [1, 503, true]],
    ['no hint, GET', [[502], OK], undefined, [2, 200, false]],
    ['no hint, put', [[429], OK], { method: 'put' }, [2, 200, false]],
    ['no hint, POST', [[503]], post, [1, 503, false]],
    ['no hint, lasting', [[501]], {}, [1, 501, false]],
    ['lost, GET', ['reset', OK], {}, [2, 200, false]],
    ['lost, POST', ['reset', OK], post, [1, undefined, undefined]],
    ['too long a wait', [[503, { 'retry-after': '1' }]], {}, [1, 503, false]],
  ]
  for (const [title, steps, init, expected] of cases)
    t.strictSame(await outcome(steps, init), expected, title)
  t.strictSame(await outcome([BUSY], {}, { retries: 0 }), [1, 503, false])
  t.strictSame(await outcome([BUSY], {}, { retries: 4 }), [5, 503, true])
})

t.test('a spent response is the same response, and so are its clones', async (t) => {
  const { url } = script(BUSY)
  const response = await withRetries(fetch)(url)
  t.strictSame([response.url, response.clone().headers.get('x-retry-spent')], [url, 'true'])
  const error = await readError(response)
  t.strictSame([error.code, error.spent, error.retryable], ['THEIRS', true, true])
  t.notOk('spent' in (await readError(await fetch(url))))
})

t.test('it asks for no less than Retry-After, and adds jitter', async (t) => {
  const waits = []
  const real = setTimeout
  const busy = async () => new Response(null, { status: 503, headers: { 'retry-after': '7' } })
  t.intercept(globalThis, 'setTimeout', {
    value: (end, ms, ...rest) => (ms > 5000 ? (waits.push(ms), real(end)) : real(end, ms, ...rest)),
  })
  await withRetries(busy, { retries: 10 })('/')
  t.ok(waits.length === 10 && waits.every((ms) => ms > 7000 && ms < 11_000))
  t.ok(new Set(waits).size > 1)
})

t.test('a body is sent again only if it can be', async (t) => {
  const stream = () => new Blob(['text']).stream()
  const streamed = (body) => ({ method: 'PUT', body, duplex: 'half' })
  const { signal } = new AbortController()
  const cases = [
    [(url) => [url, { method: 'POST', body: 'text' }], 3],
    [(url) => [new URL(url), { method: 'POST', body: new Blob(['text']) }], 3],
    [(url) => [new Request(url, { method: 'POST', body: 'text', signal })], 3],
    [(url) => [new Request(url, { method: 'POST' }), { body: 'text' }], 3],
    [(url) => [url, streamed(stream())], 1],
    [(url) => [url, streamed(Readable.from(['text']))], 1],
    [(url) => [new Request(url, streamed(stream()))], 1],
  ]
  for (const [argumentsFor, count] of cases) {
    const { url, calls } = script(BUSY)
    t.equal((await withRetries(fetch)(...argumentsFor(url))).status, 503)
    t.strictSame(
      calls.map(({ body }) => body),
      Array(count).fill('text'),
    )
  }
})

t.test('it frees a body that it drops', async (t) => {
  let isClosed = false
  const endless = (response) =>
    response
      .writeHead(...BUSY)
      .on('close', () => (isClosed = true))
      .write('x')
  t.equal((await withRetries(fetch)(script(endless, OK).url)).status, 200)
  await until(() => isClosed)
})

t.test('it honours the signal, in a call and in a wait', async (t) => {
  for (const step of [() => undefined, [503, { 'retry-after': '20' }]]) {
    const controller = new AbortController()
    const { url, calls } = script(BUSY, step)
    let answered = 0
    const counting = (...args) => fetch(...args).finally(() => answered++)
    const pending = caught(() =>
      withRetries(counting)(new Request(url, { signal: controller.signal })),
    )
    // The wait begins only once the client has the second response.
    await until(() => calls.length === 2 && (!Array.isArray(step) || answered === 2))
    controller.abort(new Error('Enough'))
    t.equal(await pending, controller.signal.reason)
    t.strictSame([calls.length, Object.getOwnPropertySymbols(await pending)], [2, []])
  }
  const { signal } = new AbortController()
  await withRetries((url) => fetch(url))(script(BUSY).url, { signal })
  t.equal(getEventListeners(signal, 'abort').length, 0)
})

t.test('in an outage retries add about a tenth, and return once calls succeed', async (t) => {
  const retrying = withRetries(fetch)
  const down = script(BUSY)
  let spent = 0
  for (let count = 0; count < 1000; count++)
    spent += (await readError(await retrying(down.url))).spent
  t.ok(down.calls.length > 1050 && down.calls.length <= 1150, `${down.calls.length} calls`)
  t.equal(spent, 1000, 'out of budget counts as spent')
  t.strictSame(await outcome([BUSY]), [3, 503, true], 'another wrapper has its own budget')
  for (let count = 0; count < 10; count++) await retrying(script(OK).url)
  t.equal((await retrying(script(BUSY, BUSY, OK).url)).status, 200)
})

t.test('bad options get a clear error', async (t) => {
  const cases = [
    [[{ retries: 1 }], /fetch must be a function/],
    [[fetch, 3], /options must be an object; got 3/],
    [[fetch, { retry: 1 }], /an option must be retries or maxDelayMs; got retry/],
    ...[-1, 1.5, '2', Infinity].map((retries) => [
      [fetch, { retries }],
      /retries must be a whole number/,
    ]),
    ...[-1, NaN, '5'].map((maxDelayMs) => [[fetch, { maxDelayMs }], /maxDelayMs must be a number/]),
  ]
  for (const [args, message] of cases) t.throws(() => withRetries(...args), message)
})
