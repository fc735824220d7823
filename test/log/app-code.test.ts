import axios from 'axios'
import Fastify from 'fastify'
import { pino } from 'pino'
import t from 'tap'
import { cleanErrors, httpErrors } from '../../index.js'
import { ask, capture, caught, SECRET, until } from '../helpers/app.js'
import { cleaning, loggerWith } from '../helpers/logger.js'
import { upstream } from '../helpers/sockets.js'

// The app's serializers, hooks and formatters were written for the original error.

const headers = { authorization: `Bearer ${SECRET}` }
const origin = await upstream(t)
const err = await caught(() => axios.get(`${origin}/404`, { headers }))
const cleaned = cleaning().lineOf(err).err
const urlOf = (error) => (error?.name === 'AxiosError' ? error.config.url : undefined)
const hooked = (logMethod) => cleaning({ hooks: { logMethod } })

t.test(
  'a serializer that throws on the copy costs neither the response nor the line',
  async (t) => {
    for (const wrap of [(same) => same, cleanErrors]) {
      const { lines, stream } = capture()
      const serializers = { err: (error) => ({ url: urlOf(error) }) }
      const app = Fastify({ logger: wrap({ stream, serializers }) })
      app.get('/', async ({ log }) => (log.error({ err, orderId: 7 }, 'Cannot sync'), {}))
      const { status, line } = await ask({ app, lines })
      t.has([status, lines.length, line], [200, 1, { orderId: 7, msg: 'Cannot sync' }])
      if (wrap !== cleanErrors) continue
      const { notes, ...rest } = line.err
      t.strictSame(rest, cleaned)
      t.match(notes, [/^serializers\.err threw TypeError .* logFields$/])
    }
  },
)

t.test('what such a serializer would have pruned is left out', async (t) => {
  const serializers = { job: ({ error }) => urlOf(error) }
  const { job } = cleaning({ serializers }).lineOf({
    job: { error: err, apiKey: SECRET, notes: SECRET },
  })
  t.match(job, { notes: { length: 1, 0: /^serializers\.job threw/ } })
  t.strictSame(Object.keys(job), ['notes'])
})

t.test('after a hook that throws, the line has its errors and its text', async (t) => {
  function logMethod(args, method) {
    urlOf(args[0].err ?? args[0])
    urlOf(args[1])
    method.apply(this, args)
  }
  const { lineOf } = hooked(logMethod)
  const { notes, ...line } = lineOf({ err, scrubbed: SECRET }, 'Cannot sync %s', SECRET)
  t.strictSame(line, { level: 50, err: cleaned, msg: 'Cannot sync [Left out]' })
  t.match(notes, [/^hooks\.logMethod threw TypeError/, /^all but its errors and text/])
  t.has(lineOf(err), { err: cleaned, msg: err.message })
  t.equal(lineOf('Failed: %s', err).msg, `Failed: AxiosError: ${err.message}`)

  const { lines, stream } = capture()
  const late = async (args) => urlOf((await args)[0])
  pino(cleanErrors({ hooks: { logMethod: late } }), stream).error(err)
  await until(() => lines.length > 0)
  t.strictSame(lines[0].err, cleaned, 'also if it is async')
})

t.test('a hook that throws after it has written the line gets no second', async (t) => {
  const { textOf } = hooked(function (args, method) {
    method.apply(this, args)
    urlOf(args[0])
  })
  t.equal(textOf(err), cleaning().textOf(err))
})

t.test('a formatter or a censor that throws still gives a line', async (t) => {
  const { lineOf } = cleaning({ formatters: { log: (line) => (urlOf(line.err), line) } })
  t.match(lineOf({ err }), {
    err: undefined,
    msg: err.message,
    notes: [/^a formatter/, /but its text/],
  })
  t.equal(lineOf(err, 'Cannot sync').msg, 'Cannot sync')
  const redact = { paths: ['err.type', 'err.upstream'], censor: (text) => text.slice(0, 3) }
  t.has(cleaning({ redact }).lineOf(err).err, { type: 'Axi', upstream: '[Redacted]' })
})

t.test(
  'a logger that cannot write throws as it does alone, and writes no line twice',
  async (t) => {
    for (const options of [{}, cleanErrors()]) {
      const { lines, stream } = capture()
      const streams = pino.multistream([
        { level: 'info', stream },
        { level: 'error', stream: { write: () => JSON.parse('') } },
      ])
      t.throws(() => pino(options, streams).error(err), SyntaxError)
      t.equal(lines.length, 1)
      t.throws(() => pino({ ...options, mixin: () => null.x }, stream).error(err), TypeError)
    }
  },
)

t.test('a serializer that is not set is passed over', async (t) => {
  const { lineOf } = cleaning({ serializers: { user: undefined } })
  t.strictSame(lineOf({ err, user: { id: 1 } }).user, { id: 1 })
})

t.test('with no error in the line, a fault is thrown as it is', async (t) => {
  const serializers = { job: () => JSON.parse('') }
  for (const { textOf } of [loggerWith({ serializers }), cleaning({ serializers })])
    t.throws(() => textOf({ job: { id: 1 } }), SyntaxError)
})

t.test("a hook can choose lines by the error's statusCode", async (t) => {
  function logMethod(args, method) {
    if (args[0].err.statusCode !== 404) method.apply(this, args)
  }
  const terse = Object.assign(new Error('Gone'), { statusCode: 404, toJSON: () => ({}) })
  for (const error of [httpErrors.notFound(), terse, httpErrors.gone(), err]) {
    const [was, is] = [loggerWith({ hooks: { logMethod } }), hooked(logMethod)].map(({ textOf }) =>
      textOf({ err: error }),
    )
    t.equal(is === '', was === '', error.message)
  }
  t.equal(cleaning().lineOf(httpErrors.gone()).err.statusCode, 410)
})
