import { readFileSync } from 'node:fs'
import swagger from '@fastify/swagger'
import { Validator } from '@seriousme/openapi-schema-validator'
import { Ajv } from 'ajv'
import openapiTS, { astToString } from 'openapi-typescript'
import t from 'tap'
import { addUsers } from '../../examples/recipes/own-body.js'
import { httpErrors } from '../../index.js'
import { ask, build, buildPlain, SECRET } from '../helpers/app.js'
import { errors } from '../helpers/catalog.js'
import { typeErrors } from '../helpers/compile.js'

const poor = () => errors.insufficientBalance({ details: { missing: 20 }, retryAfter: 2 })

const THROWS = {
  INSUFFICIENT_BALANCE: poor,
  PAYMENT_REQUIRED: () => httpErrors.paymentRequired({ details: [1] }),
  LEDGER_BUSY: () => errors.ledgerBusy(),
  VALIDATION_ERROR: () =>
    httpErrors.validationError({ details: { issues: [{ path: '/a', message: 'm' }] } }),
  INVARIANT_VIOLATION: () => httpErrors.invariantViolation(),
  E_MAPPED: () => Object.assign(new Error('x'), { code: 'E_MAPPED' }),
}

for (const format of ['fastify', 'problem', 'envelope']) {
  t.test(`${format}: OpenAPI is valid, true to real responses, and a union on code`, async (t) => {
    const built = await build(t, {
      errors,
      format,
      statusMap: { E_MAPPED: 409 },
      sharedSchemaId: 'HttpError',
    })
    const { app } = built
    await app.register(swagger, { openapi: { info: { title: 'Orders', version: '1' } } })
    const response = {
      ...app.errorResponses(...Object.keys(THROWS), 'LEDGER_BUSY'),
      default: { $ref: 'HttpError' },
    }
    const querystring = { type: 'object', properties: { code: { type: 'string' } } }
    app.get('/', { schema: { querystring, response } }, (request) => THROWS[request.query.code]())
    await app.ready()
    const document = JSON.parse(JSON.stringify(app.swagger()))
    t.same(await new Validator().validate(structuredClone(document)), { valid: true })

    const { responses } = document.paths['/'].get
    t.same(Object.keys(responses), ['400', '402', '409', '500', '503', 'default'])
    const ajv = new Ajv({ strict: false })
    for (const code of Object.keys(THROWS)) {
      const { status, headers, body } = await ask(built, `/?code=${code}`)
      const { content, headers: declared } = responses[status]
      const [mediaType] = headers['content-type'].split(';')
      t.ok(ajv.validate(content[mediaType].schema, body), code)
      t.ok(ajv.validate(document.components.schemas['def-0'], body))
      t.ok(ajv.validate(declared['x-error-code'].schema, headers['x-error-code']))
      const other = responses[status === 409 ? 503 : 409].content[mediaType].schema
      t.notOk(ajv.validate(other, body), "and fails another status's schema")
    }

    const [mediaType] = Object.keys(responses[402].content)
    const usage = `import type { paths } from './api.js'
      declare const body: paths['/']['get']['responses'][402]['content']['${mediaType}']
      const error = body${format === 'envelope' ? '.error' : ''}
      export const code: 'INSUFFICIENT_BALANCE' | 'PAYMENT_REQUIRED' = error.code
      export const missing: number = error.code === 'INSUFFICIENT_BALANCE' ? error.details.missing : 0`
    t.same(
      typeErrors(t, { 'api.ts': astToString(await openapiTS(document)), 'usage.ts': usage }),
      [],
    )
  })
}

t.test("the guide's own body has Fastify's validation message, and a true document", async (t) => {
  const built = buildPlain(t)
  await built.app.register(swagger, { openapi: { info: { title: 'Users', version: '1' } } })
  await addUsers(built.app)
  built.app.get('/bug', () => new Error(SECRET))
  const invalid = await ask(built, { method: 'POST', url: '/users', payload: {} })
  const bug = await ask(built, '/bug')
  t.strictSame(
    [invalid.body, bug.body],
    [
      JSON.parse(/```json\n(.*)/.exec(readFileSync('docs/moving.md', 'utf8'))[1]),
      { success: false, message: 'Internal Server Error', url: '/bug' },
    ],
  )
  const document = JSON.parse(JSON.stringify(built.app.swagger()))
  t.strictSame(await new Validator().validate(structuredClone(document)), { valid: true })
  const { content, headers } = document.paths['/users'].post.responses[400]
  t.ok(headers['x-error-code'])
  for (const schema of [content['application/json'].schema, document.components.schemas['def-0']]) {
    const fits = new Ajv({ strict: false }).compile(schema)
    t.strictSame([fits(invalid.body), fits(bug.body), fits({ message: 'm' })], [true, true, false])
  }
})
