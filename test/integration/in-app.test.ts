import { createRequire } from 'node:module'
import { Client as Elasticsearch } from '@elastic/elasticsearch'
import auth from '@fastify/auth'
import cookie from '@fastify/cookie'
import csrf from '@fastify/csrf-protection'
import { Authenticator } from '@fastify/passport'
import secureSession from '@fastify/secure-session'
import OAuth2Server from '@node-oauth/oauth2-server'
import { call, ORPCError, os } from '@orpc/server'
import * as tsed from '@tsed/exceptions'
import { ValidateError } from '@tsoa/runtime'
import { betterAuth } from 'better-auth'
import { memoryAdapter } from 'better-auth/adapters/memory'
import { APIError } from 'better-auth/api'
import { expressjwt, UnauthorizedError } from 'express-jwt'
import * as bearer from 'express-oauth2-jwt-bearer'
import * as h3 from 'h3'
import jsonwebtoken from 'jsonwebtoken'
import mercurius from 'mercurius'
import * as objection from 'objection'
import { errors as oidc } from 'oidc-provider'
import t from 'tap'
import { ask, build, buildPlain, caught, fail, run, SECRET } from '../helpers/app.js'
import { upstream } from '../helpers/sockets.js'
import { authErrors } from './recipes/better-auth.js'

// These libraries run inside an app, and throw a status that is meant for its caller.
const load = createRequire(import.meta.url)
const restify = load('restify-errors')
const closed = { ownErrors: [] }

const logins = betterAuth({
  baseURL: 'http://127.0.0.1',
  secret: SECRET.repeat(4),
  database: memoryAdapter({ user: [], session: [], account: [], verification: [] }),
  emailAndPassword: { enabled: true },
  telemetry: { enabled: false },
  logger: { disabled: true },
})
const email = 'ann@example.com'
await logins.api.signUpEmail({ body: { name: 'Ann', email, password: SECRET } })
const wrongPassword = () => logins.api.signInEmail({ body: { email, password: 'not the one' } })

const middleware = (handler, headers) => () =>
  new Promise((_resolve, next) => handler({ headers, query: {}, is: () => false }, {}, next))
const expired = { authorization: `Bearer ${jsonwebtoken.sign({ exp: 1 }, 'key')}` }

class Person extends objection.Model {
  static tableName = 'people'
  static jsonSchema = { type: 'object', required: ['name'] }
}

/** A call that is refused, and the class that the library exports for it. */
const LIBRARIES = {
  'better-auth': [wrongPassword, APIError],
  'express-jwt': [
    middleware(expressjwt({ secret: 'key', algorithms: ['HS256'] }), expired),
    UnauthorizedError,
  ],
  'express-oauth2-jwt-bearer': [
    middleware(
      bearer.auth({ issuer: 'i', audience: 'a', secret: SECRET, tokenSigningAlg: 'HS256' }),
      expired,
    ),
    bearer.InvalidRequestError,
  ],
  '@node-oauth/oauth2-server': [
    () =>
      new OAuth2Server({ model: { getAccessToken: () => undefined } }).authenticate(
        new OAuth2Server.Request({ method: 'GET', query: {}, headers: expired }),
        new OAuth2Server.Response(),
      ),
    OAuth2Server.InvalidTokenError,
  ],
  'oidc-provider': [() => Promise.reject(new oidc.InvalidGrant()), oidc.InvalidGrant],
  Objection: [() => Person.fromJson({}), objection.ValidationError],
  h3: [() => h3.assertMethod(h3.mockEvent('/'), 'POST'), h3.HTTPError],
  oRPC: [() => call(os.handler(() => Promise.reject(new ORPCError('FORBIDDEN')))), ORPCError],
  'restify-errors': [() => Promise.reject(new restify.GoneError('Sold.')), restify.GoneError],
  tsoa: [() => Promise.reject(new ValidateError({}, 'Not valid.')), ValidateError],
  '@tsed/exceptions': [() => Promise.reject(new tsed.NotFound('None.')), tsed.NotFound],
}

async function plainAnswer(t, error) {
  const plain = buildPlain(t)
  plain.app.get('/', () => Promise.reject(error))
  return ask(plain)
}

const said = ({ status, body }) => [status, body.message]

for (const [name, [refuse, Class]] of Object.entries(LIBRARIES)) {
  t.test(`${name} keeps its answer, or the note says how to`, async (t) => {
    const error = await caught(refuse)
    const plain = await plainAnswer(t, error)
    t.ok(plain.status >= 400 && plain.status < 500)
    const open = await fail(t, error)
    t.strictSame([...said(open), open.line.level], [...said(plain), 30])

    const { status, line } = await fail(t, error, { options: closed })
    const [, listed] = /status 4\d\d .* list (\w+) in ownErrors to send it$/.exec(line.notes[0])
    t.strictSame(
      [status, listed],
      [502, ['', 'HideStackFramesError'].includes(Class.name) ? error.name : Class.name],
    )
    const mended = await fail(t, error, { options: { ownErrors: [Class] } })
    t.strictSame([...said(mended), mended.line.notes], [...said(plain), undefined])
  })
}

t.test("the recipe keeps better-auth's own codes", async (t) => {
  for (const given of [{}, closed]) {
    const options = { ...given, translators: [authErrors] }
    const { body, line } = await run(t, wrongPassword, { options })
    t.strictSame(
      [body.statusCode, body.code, body.message],
      [401, 'INVALID_EMAIL_OR_PASSWORD', 'Invalid email or password'],
    )
    t.strictSame(
      [line.level, line.origin, line.upstream, line.notes],
      [30, 'app', undefined, undefined],
    )
    t.equal((await fail(t, new Error(SECRET), { options })).status, 500)
  }
})

t.test("under the recipe, better-auth's 5xx is masked and gets no advice against it", async (t) => {
  const error = new APIError('INTERNAL_SERVER_ERROR', { message: SECRET, code: 'NO_SESSION' })
  const options = { ...closed, translators: [authErrors] }
  const { body, wire, line } = await fail(t, error, { options })
  t.strictSame([body.statusCode, body.code, line.notes], [500, 'NO_SESSION', undefined])
  t.notMatch(wire, SECRET)
})

t.test("what Fastify's official plugins throw stays ours", async (t) => {
  const ways = {
    async passport(app) {
      const passport = new Authenticator()
      passport.use('key', new (load('passport-custom').Strategy)((_, done) => done(null, false)))
      await app.register(secureSession, { key: Buffer.alloc(32, 1) })
      await app.register(passport.initialize())
      return passport.authenticate('key', { failWithError: true })
    },
    async csrf(app) {
      await app.register(cookie).register(csrf)
      return app.csrfProtection
    },
  }
  for (const [name, install] of Object.entries(ways)) {
    const answers = []
    for (const built of [buildPlain(t), await build(t), await build(t, closed)]) {
      built.app.get('/', { preValidation: await install(built.app) }, () => ({}))
      answers.push(said(await ask(built)))
    }
    t.ok([401, 403].includes(answers[0][0]))
    t.strictSame(answers, Array(3).fill(answers[0]), name)
  }
})

t.test("under @fastify/auth, an unlisted class's text is not sent", async (t) => {
  class VaultError extends Error {}
  const outage = await caught(async () => fetch(`${await upstream(t)}/reset`))
  const cases = [
    [
      new VaultError('Vault says no'),
      closed,
      'Unauthorized',
      /its message was not sent.*VaultError/,
    ],
    [{ message: 'No' }, closed, 'Unauthorized', /a plain object .* throw an Error/],
    [new VaultError('Vault says no'), { ownErrors: [VaultError] }, 'Vault says no', /^undefined$/],
    [
      new VaultError('m', { cause: outage }),
      { ownErrors: [VaultError] },
      'Internal Server Error',
      /^undefined$/,
    ],
    [new VaultError('Vault says no'), {}, 'Vault says no', /^undefined$/],
    [new Error('Wrong key'), closed, 'Wrong key', /^undefined$/],
  ]
  for (const [error, options, message, note] of cases) {
    const built = await build(t, options)
    await built.app.register(auth)
    built.app.get('/', { preHandler: built.app.auth([() => Promise.reject(error)]) }, () => ({}))
    const result = await ask(built)
    t.strictSame(said(result), [error.cause ? 500 : 401, message])
    t.match(String(result.line.notes), note)
  }
})

t.test('a status below 400 says nothing', async (t) => {
  const { status, line } = await fail(t, new mercurius.ErrorWithProps('m'), { options: closed })
  t.strictSame(
    [status, line.origin, line.upstream, line.notes],
    [500, 'unknown', undefined, undefined],
  )
})

t.test('where a response was seen, or the options name the error, there is no note', async (t) => {
  const client = new Elasticsearch({ node: `${await upstream(t)}/401`, maxRetries: 0 })
  t.teardown(() => client.close())
  const received = await caught(() => client.info())
  class LookupError extends Error {
    status = 404
  }
  const cases = [
    [received, {}, 502],
    [received, closed, 502],
    [new LookupError('m'), { ...closed, statusMap: { LookupError: 410 } }, 410],
  ]
  for (const [error, options, expected] of cases) {
    const { status, line } = await fail(t, error, { options })
    t.strictSame([status, line.notes], [expected, undefined])
  }
  const wrapper = await fail(t, new LookupError('m', { cause: received }), { options: closed })
  t.match(wrapper.line.notes, [/^LookupError is not in ownErrors/], "a wrapper may be the app's")
})
