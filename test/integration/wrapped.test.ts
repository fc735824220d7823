import { createServer } from 'node:http'
import { Client as Elasticsearch } from '@elastic/elasticsearch'
import { PGlite } from '@electric-sql/pglite'
import auth from '@fastify/auth'
import basicAuth from '@fastify/basic-auth'
import Boom from '@hapi/boom'
import { Client as Notion } from '@notionhq/client'
import Groq from 'groq-sdk'
import createError from 'http-errors'
import Joi from 'joi'
import mongoose from 'mongoose'
import t from 'tap'
import { z } from 'zod'
import { httpErrors } from '../../index.js'
import { database } from '../../lib/database/index.js'
import { ask, build, caught, fail, hints, run, SECRET } from '../helpers/app.js'
import { closedPort, listen, upstream } from '../helpers/sockets.js'

class DomainError extends Error {}
class RepoError extends DomainError {}
const options = { ownErrors: [DomainError], translators: [database] }
const wrapped = (cause, Class = RepoError) => new Class(`find failed: ${cause.message}`, { cause })

const port = await closedPort()
const db = await PGlite.create()
t.teardown(() => db.close())

async function underAuth(t, error) {
  const built = await build(t, options)
  await built.app.register(auth)
  built.app.get('/', { onRequest: built.app.auth([() => Promise.reject(error)]) }, () => 'ok')
  return ask(built)
}

t.test("@fastify/auth's 401 sends no bug's text, and does not hide the bug", async (t) => {
  const bug = await caught(() => null.id)
  for (const Class of [RepoError, Error]) {
    const { body, line } = await underAuth(t, wrapped(bug, Class))
    t.strictSame([body.statusCode, body.message, line.level], [401, 'Unauthorized', 40])
    t.match(line.err.cause.stack, /Cannot read[^]*wrapped\.test/)
  }
  const { body, line } = await underAuth(t, new DomainError('That key has expired.'))
  t.strictSame([body.statusCode, body.message, line.level], [401, 'That key has expired.', 30])
})

t.test('nor does the 401 that @fastify/basic-auth writes on the error', async (t) => {
  const cases = [
    [wrapped(await caught(() => null.id)), 'Unauthorized', 40],
    [wrapped(new Error('No such user.')), 'find failed: No such user.', 30],
  ]
  for (const [error, ...expected] of cases) {
    const built = await build(t, options)
    await built.app.register(basicAuth, { validate: async () => Promise.reject(error) })
    built.app.get('/', { onRequest: built.app.basicAuth }, () => 'ok')
    const headers = { authorization: `Basic ${btoa('ann:pw')}` }
    const { body, line } = await ask(built, { url: '/', headers })
    t.strictSame([body.statusCode, body.message, line.level], [401, ...expected])
  }
})

t.test(
  'a stored row that fails validation in an auth callback gives the 401, and no field',
  async (t) => {
    const User = new mongoose.Mongoose().model('User', {
      passwordHash: { type: String, required: true },
    })
    const checks = [
      () => z.object({ passwordHash: z.string() }).parse({}),
      () => Joi.attempt({}, Joi.object({ passwordHash: Joi.string().required() })),
      () => new User({}).validate(),
    ]
    for (const check of checks) {
      const built = await build(t, options)
      await built.app.register(basicAuth, { validate: async () => check() })
      built.app.get('/', { onRequest: built.app.basicAuth }, () => 'ok')
      const headers = { authorization: `Basic ${btoa('ann:pw')}` }
      const results = [
        await ask(built, { url: '/', headers }),
        await underAuth(t, await caught(check)),
        await fail(t, createError(401, await caught(check)), { options }),
      ]
      for (const { body, wire, log } of results) {
        t.strictSame([body.statusCode, body.code], [401, 'UNAUTHORIZED'])
        t.notMatch(wire, 'passwordHash')
        t.match(log, 'passwordHash')
      }
    }
  },
)

t.test("a status on the reply sends no dependency's text, but `expose` does", async (t) => {
  const { cause: refused } = await caught(() => fetch(`http://127.0.0.1:${port}`))
  const invalid = await caught(() => db.query('select $1::text::uuid', [SECRET]))
  const send = (status, error) => run(t, (_, reply) => reply.code(status).send(error), { options })
  for (const [status, cause, message] of [
    [404, refused, 'Not Found'],
    [400, invalid, 'Bad Request'],
  ]) {
    const { body, log } = await send(status, wrapped(cause))
    t.strictSame([body.statusCode, body.message], [status, message])
    t.notMatch(log, SECRET)
    const exposed = Object.assign(wrapped(cause), { expose: true })
    t.equal((await send(status, exposed)).body.message, exposed.message)
  }
  const meant = httpErrors.serviceUnavailable('Closed on Sundays.', { expose: true })
  t.equal((await send(404, wrapped(meant))).body.message, 'find failed: Closed on Sundays.')
})

t.test('an SDK is known by its content-length, where the server sends no Date', async (t) => {
  const server = createServer((_request, response) => {
    response.sendDate = false
    response.statusCode = 401
    response.setHeader('content-type', 'application/json').setHeader('set-cookie', `id=${SECRET}`)
    response.end(JSON.stringify({ object: 'error', code: 'unauthorized', message: SECRET }))
  })
  const url = `http://127.0.0.1:${await listen(t, server)}`
  const calls = [
    () => new Groq({ apiKey: 'key', baseURL: url, maxRetries: 0 }).models.list(),
    () => new Notion({ auth: 'key', baseUrl: url, logger() {} }).users.me({}),
    async () => {
      const { status, headers } = await fetch(url)
      throw Object.assign(new Error(SECRET), { status, headers })
    },
  ]
  for (const call of calls) {
    const { status, wire } = await fail(t, await caught(call))
    const chosen = await fail(t, Boom.boomify(await caught(call), { statusCode: 400 }))
    t.strictSame([status, chosen.status], [502, 400])
    t.notMatch(wire + chosen.wire, SECRET)
  }
})

t.test('a content-length that the app wrote is no evidence', async (t) => {
  const errors = [
    createError(416, 'Mine.', { headers: { 'Content-Length': 5 } }),
    Object.assign(new RepoError('Mine.'), { status: 416, headers: { 'content-length': 0 } }),
  ]
  for (const error of errors) {
    const { body } = await fail(t, error)
    t.strictSame([body.statusCode, body.message], [416, 'Mine.'])
  }
})

t.test("Elasticsearch's call counts, though its body was never read", async (t) => {
  const origin = await upstream(t)
  const cases = [
    [`${origin}/200`, /not Elasticsearch/, [502, false, false]],
    [`http://127.0.0.1:${port}`, /ECONNREFUSED/, [502, true, false]],
    [`${origin}/hang`, /timed out/, [504, true, false], 50],
  ]
  for (const [node, reason, expected, requestTimeout] of cases) {
    const client = new Elasticsearch({ node, maxRetries: 0, requestTimeout })
    const cause = await caught(() => client.info())
    await client.close()
    t.match((await fail(t, cause)).line.msg, reason)
    t.strictSame(await hints(t, cause), expected)
    t.strictSame(await hints(t, httpErrors.serviceUnavailable({ cause })), [503, true, false])
  }
  const meta = JSON.parse('{ "statusCode": 200, "body": null, "meta": { "request": {} } }')
  const forged = Object.assign(new RepoError('No.'), { statusCode: 403, meta })
  t.equal((await fail(t, forged)).status, 403, "a caller's JSON cannot pass for one")
})
