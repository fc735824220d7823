import assert from 'node:assert/strict'
import { setImmediate } from 'node:timers/promises'
import { buildApp, DomainError } from './production.mjs'

const lines = []
const app = await buildApp({ stream: { write: (line) => lines.push(line) } })
app.get('/own/:id', () => Object.assign(new DomainError('Taken.'), { statusCode: 409 }))
app.get('/database', () => new Error('Connection terminated unexpectedly'))
// Fastify logs this one itself, and 5.0 has no LogController to clean it.
app.get('/late', async (_request, reply) => {
  await reply.send({})
  throw Object.assign(new Error('Too late for password=S3CR3T'), { row: 'S3CR3T' })
})

const codeOf = async (url) => (await app.inject(url)).json().code
assert.equal(await codeOf('/own/1?access_token=S3CR3T'), 'CONFLICT')
assert.equal(await codeOf('/own/%zz?access_token=S3CR3T'), 'FST_ERR_BAD_URL')
assert.equal(await codeOf('/database'), 'DATABASE_CONNECTION_FAILED')
await codeOf('/late')
await setImmediate()
assert.match(lines.join(), /Too late/)
assert.match(lines.join(), /incoming request/)
assert.doesNotMatch(lines.join(), /S3CR3T/)
