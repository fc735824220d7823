import assert from 'node:assert/strict'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import errorPlugin, { cleanErrors, defineErrors } from 'fastify-error-boundary'
import { readError, readRetryHint } from 'fastify-error-boundary/client'
import { catalogPage } from 'fastify-error-boundary/contract'
import { postgres } from 'fastify-error-boundary/postgres'
import { pino } from 'pino'

pino(cleanErrors(), { write: (line: string) => assert.match(line, /pin=\[Redacted/) }).error(
  new Error('pin=123456'),
)

const errors = defineErrors({
  BUSY: {
    statusCode: 503,
    message: 'Busy.',
    retryAfter: 5,
    details: Type.Object({ queue: Type.Number() }),
  },
})
declare module 'fastify-error-boundary' {
  interface Register {
    errors: typeof errors
  }
}

const options = { errors, translators: [postgres] }
const [named, dynamic] = [Fastify(), Fastify({ logger: cleanErrors({ level: 'silent' }) })]
named.register(errorPlugin, options)
dynamic.register(import('fastify-error-boundary'), options)

for (const app of [named, dynamic]) {
  app.register(catalogPage)
  app.get('/missing', () => {
    throw app.httpErrors.notFound()
  })
  app.get('/busy', () => {
    throw app.httpErrors.busy({ details: { queue: 3 } })
  })
  const origin = await app.listen({ host: '127.0.0.1', port: 0 })
  assert.equal((await readError(await fetch(`${origin}/missing`))).code, 'NOT_FOUND')
  const busy = await fetch(`${origin}/busy`)
  assert.deepEqual(readRetryHint(busy.headers), { retryable: true, delayMs: 5000 })
  const error = await readError<typeof errors>(busy)
  assert.equal(error.code === 'BUSY' && error.details.queue, 3)
  assert.match((await app.inject('/errors')).payload, /id="BUSY"/)
  await app.close()
}
