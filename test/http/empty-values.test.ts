import Fastify from 'fastify'
import t from 'tap'
import { addAccessLog } from '../../examples/recipes/access-line.js'
import { buildApp as withCorrelation } from '../../examples/recipes/correlation.js'
import { addPrices } from '../../examples/recipes/event-stream.js'
import { addHandlers } from '../../examples/recipes/own-handlers.js'
import { buildApp as forProduction } from '../../examples/recipes/production.js'
import { consume } from '../../examples/recipes/worker.js'
import errorPlugin, { adapter, createBoundary, httpErrors } from '../../index.js'
import { ask, build, capture, caught, EMPTY_VALUES, fail } from '../helpers/app.js'
import { answersToEmptyValues, stopsAsAlone } from '../helpers/empty-values.js'

const quiet = { level: 'silent' }
const withRecipe = (add) => async () => {
  const app = Fastify()
  await add(app)
  return app
}

t.test('an empty value stops a request wherever it does in Fastify alone', async (t) => {
  const alone = await answersToEmptyValues(Fastify())
  const APPS = {
    'the plugin': withRecipe((app) => app.register(errorPlugin)),
    'with methodNotAllowed': withRecipe((app) =>
      app.register(errorPlugin, { methodNotAllowed: true }),
    ),
    'the access line': withRecipe(addAccessLog),
    'the correlation id': () => withCorrelation({}),
    'the production set-up': () => forProduction(quiet),
  }
  for (const [name, make] of Object.entries(APPS))
    stopsAsAlone(t, await answersToEmptyValues(await make()), alone, name)
})

t.test("the recipe's own error handler passes on what is no Error", async (t) => {
  for (const thrown of [...EMPTY_VALUES, 'words', { row: 1 }]) {
    const app = Fastify()
    app.addHook('onRoute', (route) => {
      route.handler = () => Promise.reject(thrown)
    })
    await addHandlers(app, '')
    const { statusCode, headers } = await app.inject('/account')
    t.strictSame([statusCode, headers['x-error-code']], [500, 'INTERNAL_SERVER_ERROR'])
  }
})

t.test('a callback that throws one leaves the failure its answer and its line', async (t) => {
  for (const thrown of EMPTY_VALUES) {
    const broken = () => {
      throw thrown
    }
    const cases = [
      { onReport: broken },
      { onReport: async () => broken() },
      { logFailures: broken },
      { translators: [broken] },
      { localize: broken },
      { format: broken },
    ]
    for (const options of cases) {
      const { status, log } = await fail(t, new Error('Disk on fire'), { options })
      t.strictSame([status, /Disk on fire/.test(log), / threw/.test(log)], [500, true, true])
    }
  }
})

t.test('no boundary takes one for a success', async (t) => {
  for (const thrown of EMPTY_VALUES) {
    const { lines, logger } = capture()
    const boundary = createBoundary({ logger })
    const work = () => Promise.reject(thrown)
    const done = []
    const job = {
      id: 'm',
      attempt: 5,
      ack: () => done.push('ack'),
      deadLetter: done.push.bind(done),
    }
    await consume(boundary, job, work)
    t.strictSame(done, ['INTERNAL_SERVER_ERROR'])
    t.equal(await boundary.degrade('extra', work, 'fallback'), 'fallback')
    t.equal(boundary.report(thrown).statusCode, 500)
    t.equal(lines.length, 3)
    t.equal((await caught(() => adapter('rates', work))).statusCode, 500)
    const translate = () => {
      throw thrown
    }
    const refused = () => Promise.reject(new Error('No'))
    t.equal((await caught(() => adapter('rates', refused, { translate }))).statusCode, 500)
  }
})

t.test('an event stream that fails with one tells its client', async (t) => {
  for (const thrown of EMPTY_VALUES) {
    const { app, lines } = await build(t)
    addPrices(app, async function* () {
      yield Promise.reject(thrown)
    })
    t.match((await app.inject('/prices')).payload, /^event: failure\ndata: \{"statusCode":500,/)
    t.equal(lines.length, 1)
  }
})

t.test(
  'an onSend hook that throws one on the error response cannot make it a success',
  async (t) => {
    for (const thrown of EMPTY_VALUES) {
      const built = await build(t)
      built.app.get('/', { onSend: () => Promise.reject(thrown) }, () => httpErrors.forbidden())
      t.equal((await ask(built)).status, 500)
    }
  },
)
