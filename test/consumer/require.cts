/* eslint-disable @typescript-eslint/no-require-imports -- require() is what this file checks */
import assert = require('node:assert/strict')
import Fastify = require('fastify')
import errorPlugin = require('fastify-error-boundary')
import client = require('fastify-error-boundary/client')
import pino = require('pino')

pino(errorPlugin.cleanErrors(), {
  write: (line: string) => assert.match(line, /pin=\[Redacted/),
}).error(new Error('pin=123456'))

const app = Fastify({ logger: errorPlugin.cleanErrors({ level: 'silent' }) })
app.register(errorPlugin, { retryableCodes: ['NOT_FOUND'] })
app.get('/', () => {
  throw app.httpErrors.notFound()
})
app.inject('/').then(({ statusCode, headers }) => {
  assert.equal(statusCode, 404)
  assert.deepEqual(client.readRetryHint(headers), { retryable: true, delayMs: 1000 })
  assert.ok(app.httpErrors.gone() instanceof errorPlugin.AppError)
})
