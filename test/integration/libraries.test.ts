import { createRequire } from 'node:module'
import { createServer } from 'node:net'
import { createOpenAI } from '@ai-sdk/openai'
import { GetObjectCommand, HeadObjectCommand, S3Client } from '@aws-sdk/client-s3'
import sse from '@fastify/sse'
import { generateText } from 'ai'
import axios from 'axios'
import { request as graphql } from 'graphql-request'
import * as openid from 'openid-client'
import t from 'tap'
import { cleanLogs } from '../../index.js'
import { withRetries } from '../../lib/client/index.js'
import {
  build,
  caught,
  fail,
  hints,
  LogController,
  logs,
  LOOPBACK,
  run,
  SECRET,
  until,
} from '../helpers/app.js'
import { answer, scripted } from '../helpers/scripted.js'
import { closedPort, listen } from '../helpers/sockets.js'
import { options as withDatabase } from './helpers/stores.js'

// General rules cover these libraries. Each has a loopback endpoint and dummy credentials.
process.env.AWS_EC2_METADATA_DISABLED = 'true'
const load = createRequire(import.meta.url)
const script = await scripted(t)
const nowhere = `http://127.0.0.1:${await closedPort()}`
const closed = { ownErrors: [] }

const answering = (...response) => script(answer(...response)).url

function twilio(url) {
  const client = load('twilio')(`AC${'0'.repeat(32)}`, SECRET)
  client.api.baseUrl = url
  return client.messages.create({ to: '+15005550006', from: '+15005550006', body: 'Sent.' })
}

const supabase = (url) =>
  load('@supabase/supabase-js').createClient(url, SECRET, {
    auth: { persistSession: false, autoRefreshToken: false },
    realtime: { transport: load('ws') },
  })
const errorOf = async (result) => Promise.reject((await result).error)

const STATUS_ONLY = {
  Twilio: (status) => twilio(answering(status, { code: 20003, message: 'their words', status })),
  'Supabase Auth': (status) =>
    errorOf(
      supabase(answering(status, { error_code: 'bad_jwt', msg: 'their words' })).auth.getUser('a'),
    ),
}

for (const [name, call] of Object.entries(STATUS_ONLY)) {
  t.test(`a POST that writes and then calls ${name} in an outage is written once`, async (t) => {
    for (const options of [{}, closed]) {
      const { app } = await build(t, { ...options, retryAfter: 0.001 })
      let writes = 0
      app.post('/:status', ({ params }) => (writes++, call(Number(params.status))))
      const origin = await app.listen(LOOPBACK)
      for (const status of [429, 503]) {
        writes = 0
        const response = await withRetries(fetch)(`${origin}/${status}`, { method: 'POST' })
        t.strictSame([response.headers.get('x-should-retry'), writes], ['false', 1])
      }
    }
  })

  t.test(`with ownErrors, ${name}'s 401 is our 502`, async (t) => {
    const result = await run(t, () => call(401), { options: closed })
    t.strictSame([result.status, result.body.retryable], [502, false])
    t.notMatch(result.wire, 'their words')
    logs(t, result, { msg: 'their words', upstream: { status: 401, code: /^(20003|bad_jwt)$/ } })
  })
}

t.test("Supabase: a query's error is PostgreSQL's", async (t) => {
  const insert = (code, message) => () =>
    errorOf(
      supabase(answering(400, { code, message, details: `Key (email)=(${SECRET})`, hint: null }))
        .from('users')
        .insert({}),
    )
  const duplicate = insert('23505', 'duplicate key value violates unique constraint "users_pkey"')
  const taken = await run(t, duplicate, { options: withDatabase })
  t.equal(taken.status, 409)
  logs(t, taken, { err: { code: '23505', message: /users_pkey/ } })
  const bad = await run(t, insert('22P02', `invalid input syntax for type uuid: "${SECRET}"`))
  logs(t, bad, { msg: /type uuid/, retryable: false })
})

t.test("SendGrid's status is in its code", async (t) => {
  const send = (url) => {
    const mail = load('@sendgrid/mail')
    mail.setApiKey(`SG.${SECRET}`)
    mail.client.setDefaultRequest('baseUrl', url)
    return caught(() =>
      mail.send({ to: 'a@example.com', from: 'b@example.com', subject: 's', text: 't' }),
    )
  }
  t.strictSame(await hints(t, await send(answering(401, { errors: [] }))), [502, false, false])
  const limited = await fail(
    t,
    await send(answering(429, { errors: [SECRET] }, { 'retry-after': '7' })),
  )
  t.strictSame(
    [limited.status, limited.body.retryAfter, limited.line.upstream],
    [503, 7, { status: 429 }],
  )
  logs(t, limited)
})

t.test("passport-oauth2 and the ai SDK get their causes' answers", async (t) => {
  const exchange = (url) =>
    new Promise((error) => {
      const settings = { authorizationURL: url, tokenURL: url, clientID: 'a', clientSecret: SECRET }
      const strategy = new (load('passport-oauth2'))(settings, () => undefined)
      Object.assign(strategy, { error }).authenticate({ query: { code: 'c' }, headers: {} }, {})
    })
  logs(t, await fail(t, await exchange(nowhere)), {
    statusCode: 502,
    err: { cause: { code: 'ECONNREFUSED' } },
  })
  const down = await exchange(answering(503, SECRET))
  logs(t, await fail(t, down, { options: closed }), { statusCode: 503, upstream: { status: 503 } })

  const baseURL = answering(
    503,
    { error: { message: 'Overloaded' } },
    { 'retry-after-ms': '1', 'x-request-id': 'req_1' },
  )
  const model = createOpenAI({ baseURL, apiKey: SECRET })('model')
  logs(t, await run(t, () => generateText({ model, prompt: SECRET })), {
    statusCode: 503,
    upstream: { status: 503, requestId: 'req_1' },
    err: { cause: { message: 'Overloaded' } },
  })
})

t.test("openid-client: a token exchange's refusal has its code in the log", async (t) => {
  const url = answering(400, { error: 'invalid_grant', error_description: SECRET })
  const config = new openid.Configuration({ issuer: url, token_endpoint: url }, 'a', SECRET)
  openid.allowInsecureRequests(config)
  logs(t, await run(t, () => openid.refreshTokenGrant(config, SECRET)), {
    statusCode: 502,
    upstream: { status: 400, code: 'invalid_grant' },
  })
})

t.test('nodemailer: a refused connection, and a refused login', async (t) => {
  const send = (port) =>
    caught(() =>
      load('nodemailer')
        .createTransport({ host: '127.0.0.1', port, auth: { user: 'a', pass: SECRET } })
        .sendMail({ to: 'a@example.com', from: 'b@example.com' }),
    )
  t.strictSame(await hints(t, await send(await closedPort())), [502, true, false])
  const smtp = createServer((socket) => {
    socket.on('error', () => undefined).write('220 ready\r\n')
    socket.on('data', (line) =>
      socket.write(/^EHLO/.test(line) ? '250-a\r\n250 AUTH PLAIN\r\n' : '535 no\r\n'),
    )
  })
  t.strictSame(await hints(t, await send(await listen(t, smtp))), [500, false, false])
})

t.test(
  'S3: a timeout is transient, a name can be mapped, and the request id is logged',
  async (t) => {
    const call = (Command, status, code) => {
      const body = code ? `<Error><Code>${code}</Code></Error>` : ''
      const client = new S3Client({
        endpoint: answering(status, body, { 'x-amz-request-id': '4442587FB7D0A2F9' }),
        region: 'eu-west-1',
        forcePathStyle: true,
        credentials: { accessKeyId: 'test', secretAccessKey: SECRET },
        maxAttempts: 1,
      })
      return caught(() =>
        client.send(new Command({ Bucket: 'b', Key: 'k' })).finally(() => client.destroy()),
      )
    }
    t.strictSame(await hints(t, await call(GetObjectCommand, 400, 'RequestTimeout')), [
      504,
      true,
      false,
    ])
    const options = { statusMap: { NoSuchKey: 'NOT_FOUND' } }
    logs(t, await fail(t, await call(GetObjectCommand, 404, 'NoSuchKey'), { options }), {
      statusCode: 404,
      upstream: { code: 'NoSuchKey' },
    })
    logs(t, await fail(t, await call(HeadObjectCommand, 403)), {
      upstream: { status: 403, requestId: '4442587FB7D0A2F9' },
    })
  },
)

t.test('graphql-request, yaml and MikroORM keep their reasons and lose their dumps', async (t) => {
  const { EntitySchema, MikroORM } = load('@mikro-orm/libsql')
  const properties = { email: { type: 'string', primary: true }, name: { type: 'string' } }
  const User = new EntitySchema({ name: 'User', properties })
  const orm = await MikroORM.init({ entities: [User], dbName: ':memory:' })
  t.teardown(() => orm.close())
  await orm.schema.createSchema()
  const url = answering(200, { data: { login: SECRET }, errors: [{ message: 'Not allowed' }] })
  const cases = [
    [() => graphql(url, '{ login }', { email: SECRET }), /^Not allowed…$/],
    [() => load('yaml').parse(`a: ${SECRET}: b`), /^Nested mappings .* at line 1, column 4…$/],
    [() => orm.em.fork().findOneOrFail(User, { name: SECRET }), /^User not found…$/],
    [() => orm.em.fork().findOneOrFail(User, SECRET), /^User not found…$/],
  ]
  for (const [call, msg] of cases) logs(t, await run(t, call), { msg })
  for (const [call, msg] of cases.slice(2))
    logs(t, await fail(t, new Error((await caught(call)).message)), { msg })
})

t.test('@fastify/sse: a failure after the first event has the usual line', async (t) => {
  const reports = []
  const logController = cleanLogs(new LogController())
  const onReport = (_error, { code }) => reports.push(code)
  const { app, lines } = await build(t, { onReport }, { logController })
  await app.register(sse)
  app.get('/prices', { sse: true }, async (_request, reply) => {
    await reply.sse.send({ data: 'first' })
    await axios.get(answering(503, {}), { headers: { authorization: `Bearer ${SECRET}` } })
  })
  const headers = { accept: 'text/event-stream' }
  t.match(await (await fetch(`${await app.listen(LOOPBACK)}/prices`, { headers })).text(), 'first')
  await until(() => lines.length > 0)
  logs(t, { lines, log: JSON.stringify(lines) }, { route: '/prices', code: 'SERVICE_UNAVAILABLE' })
  t.strictSame(reports, ['SERVICE_UNAVAILABLE'])
})
