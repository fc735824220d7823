import { httpErrors } from '../../../index.js'
import { caught, EMPTY_VALUES, SECRET, until } from '../../helpers/app.js'
import { errors } from '../../helpers/catalog.js'
import { closedPort } from '../../helpers/sockets.js'
import { told } from './nest.js'

const outage = await caught(async () => fetch(`http://127.0.0.1:${await closedPort()}`))
const signedIn = { headers: { authorization: `Bearer ${SECRET}` } }

/** The recipe's tests that need only Nest's core, and so run on each version. */
export function testMiddleware(t, version, nest) {
  const { complaints, load, common, classWith, start, both, useErrorBoundary } = nest
  const { All, HttpException, UnauthorizedException } = common

  t.test('the recipe compiles', async (t) => {
    t.equal(complaints, '')
    t.ok(load('@nestjs/core/package.json').version.startsWith(`${version}.`))
  })

  /** Two apps with a middleware that does `state.work`, if there is any, and then one that wants a token. */
  async function guarded(t, options) {
    const state = { runs: 0, route: () => 'ok' }
    const audit = (request, response, next) =>
      state.work ? state.work(next, request, response) : next()
    const auth = (request, _response, next) => {
      if (!request.headers.authorization) throw new UnauthorizedException()
      next()
    }
    const makeApp = () => ({
      configure: (consumer) => consumer.apply(audit, auth).forRoutes('a'),
      controllers: [classWith({ a: () => (state.runs++, state.route()) }, All)],
    })
    const apps = await both(t, makeApp, options)

    /** What each app answers while the middleware does `work`. A caller with no token comes after each. */
    async function answers(work, init = signedIn, path = '/a') {
      const results = []
      for (const { ask } of apps) {
        Object.assign(state, { work, runs: 0 })
        results.push({ ...(await ask(path, init)), runs: state.runs })
        Object.assign(state, { work: undefined, runs: 0, route: () => 'ok' })
        const later = [await ask('/a'), await ask('/a'), await ask('/a', signedIn)]
        t.strictSame([...later.map(({ status }) => status), state.runs], [401, 401, 200, 1])
      }
      return results
    }
    return { state, answers }
  }
  const outline = ({ status, lines, runs }) => [status, lines.length, runs]
  const rejecting = (thrown) => () => Promise.reject(thrown)

  t.test('a middleware that fails before next() stops the request', async (t) => {
    const { answers } = await guarded(t)
    for (const thrown of [new TypeError('Bug'), ...EMPTY_VALUES]) {
      const throwing = () => {
        throw thrown
      }
      for (const work of [throwing, rejecting(thrown)])
        for (const answer of await answers(work)) t.strictSame(outline(answer), [500, 1, 0])
    }
    t.strictSame((await answers(rejecting(outage))).map(outline), [
      [500, 1, 0],
      [502, 1, 0],
    ])
  })

  t.test('one that fails after next() gives a 500 and a line', async (t) => {
    const { state, answers } = await guarded(t)
    for (const thrown of [new Error('The audit failed'), ...EMPTY_VALUES]) {
      const work = async (next) => {
        let finish
        state.route = () => new Promise((resolve) => (finish = resolve))
        next()
        await until(() => finish)
        setImmediate(finish, 'The route ends just after the failure.')
        throw thrown
      }
      for (const answer of await answers(work)) t.strictSame(outline(answer), [500, 1, 1])
    }
  })

  t.test("an HttpException, and a failure after the response, stay Nest's", async (t) => {
    const { answers } = await guarded(t)
    const ended = (_next, _request, response) => (response.end('Done.'), null.x)
    for (const [work, expected] of [
      [rejecting(new HttpException('No.', 403)), { status: 403 }],
      // Nest 11.1 alone ends the process on this one.
      ...(version === 11.1 ? [] : [[ended, { body: 'Done.' }]]),
    ]) {
      const [was, is] = await answers(work)
      t.strictSame(told(is), told(was))
      t.has(is, expected)
    }
  })

  t.test("a middleware's failure is answered and logged as a route's is", async (t) => {
    const format = ({ code }, request) => ({ code, url: request.url })
    const { state, answers } = await guarded(t, { format })
    const headers = { ...signedIn.headers, 'x-correlation-id': 'c-7' }
    const challenge = { 'www-authenticate': 'Bearer' }
    for (const [thrown, expected] of [
      [outage, { 'x-should-retry': 'true', 'x-correlation-id': 'c-7' }],
      [errors.ledgerBusy(), { 'x-error-code': 'LEDGER_BUSY', 'retry-after': '5' }],
      [httpErrors.unauthorized({ headers: challenge }), challenge],
      [new Error(`Nobody has ${SECRET} or key-1234`), { 'cache-control': 'no-store' }],
    ]) {
      const ask = (work) => answers(work, { headers }, '/a?token=key-1234')
      const [, inMiddleware] = await ask(rejecting(thrown))
      const [, inRoute] = await ask((next) => ((state.route = rejecting(thrown)), next()))
      t.strictSame({ ...inMiddleware, runs: 1 }, inRoute)
      t.has(inMiddleware.headers, expected)
      t.notMatch(JSON.stringify(inMiddleware.lines), /S3CR3T|key-1234/)
    }
  })

  t.test("its line has none of the request's secrets, however the app reads a URL", async (t) => {
    const failing = ({ originalUrl }) => {
      throw new Error(`No session for ${originalUrl.split(/[/;=]/).join(' ')}`)
    }
    const { ask } = await start(
      t,
      {
        server: { routerOptions: { useSemicolonDelimiter: true } },
        configure: (consumer) => consumer.apply(failing).forRoutes('reset/:token'),
        controllers: [classWith({ 'reset/:token': () => 'ok' }, All)],
      },
      useErrorBoundary,
    )
    const { status, lines } = await ask(`/reset/${SECRET};password=${SECRET}-2&off=100%`)
    t.match([status, lines], [500, { length: 1, 0: { text: /No session/ } }])
    t.notMatch(lines[0].text, SECRET)
  })

  t.test("a plain object is Nest's below 500, and from there masked and reported", async (t) => {
    const reported = []
    const { state, answers } = await guarded(t, { onReport: (error) => reported.push(error) })
    const inRoute = (thrown) => (next) => ((state.route = rejecting(thrown)), next())
    for (const failing of [rejecting, inRoute]) {
      const [was, is] = await answers(failing({ statusCode: 499, message: 'No stock.' }))
      t.strictSame([told(is), reported], [told(was), []])
      t.match(is.body, 'No stock.')
      for (const statusCode of [500, 503]) {
        const thrown = { statusCode, message: 'The upstream has no disk' }
        const [alone, ours] = await answers(failing(thrown))
        t.match(alone.body, 'no disk')
        t.notMatch(ours.body, 'no disk')
        t.strictSame([ours.status, reported.splice(0)], [statusCode === 500 ? 502 : 503, [thrown]])
        t.match(ours.lines, { length: 1, 0: { level: 'error', text: /no disk/ } })
      }
    }
  })
}
