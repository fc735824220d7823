import axios from 'axios'
import t from 'tap'
import { cleanErrors, httpErrors } from '../../index.js'
import { caught, SECRET, until } from '../helpers/app.js'
import { cleaning } from '../helpers/logger.js'
import { upstream } from '../helpers/sockets.js'
import { nestOf } from './helpers/nest.js'

const { load, common, classWith, start } = nestOf(12, '.with-pino')
const headers = { authorization: `Bearer ${SECRET}` }
const origin = await upstream(t)
const cause = await caught(() => axios.get(`${origin}/401`, { headers }))
const thrown = httpErrors.badGateway({ cause })

/** The lines of one failing request. nestjs-pino keeps one logger for as long as it is loaded. */
async function linesWith(t, options) {
  for (const path of Object.keys(load.cache))
    if (path.includes('nestjs-pino')) Reflect.deleteProperty(load.cache, path)
  const { Logger, LoggerErrorInterceptor, LoggerModule } = load('nestjs-pino')
  const lines = []
  const stream = { write: (text) => lines.push(JSON.parse(text)) }
  const routes = { wrapped: () => Promise.reject(thrown), raw: () => Promise.reject(cause) }
  const imports = [LoggerModule.forRoot({ pinoHttp: [options, stream] })]
  const { app } = await start(t, { imports, controllers: [classWith(routes, common.All)] }, (app) =>
    app.useGlobalInterceptors(new LoggerErrorInterceptor()),
  )
  app.useLogger(app.get(Logger))
  for (const name of Object.keys(routes)) await fetch(`${await app.getUrl()}/${name}`)
  await until(() => lines.filter(({ res }) => res).length === 2)
  return lines.filter(({ err }) => err)
}

t.test("LoggerErrorInterceptor's line and Nest's own are cleaned", async (t) => {
  const [was, is] = [await linesWith(t, {}), await linesWith(t, cleanErrors())]
  const outline = ({ level, msg, req, res }) => [level, msg, req.url, res?.statusCode]
  t.strictSame(is.map(outline), was.map(outline))
  t.match(JSON.stringify(was), SECRET)
  t.notMatch(JSON.stringify(is), SECRET)
  t.strictSame(
    is.filter(({ res }) => res).map(({ err }) => err),
    [thrown, cause].map((error) => cleaning().lineOf(error).err),
  )
  t.strictSame(is.at(-2).err, is.at(-1).err)
})

t.test('under pino-http, what is no error is written as before', async (t) => {
  const errOf = (options) => {
    let text
    const { logger } = load('pino-http')(options, { write: (line) => (text = line) })
    return [{ message: 'm', id: 1 }, 'words'].map(
      (err) => (logger.info({ err }), JSON.parse(text).err),
    )
  }
  t.strictSame(errOf(cleanErrors()), errOf({}))
})
