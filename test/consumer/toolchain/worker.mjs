import { createBoundary, httpErrors } from 'fastify-error-boundary'
import { withRetries } from 'fastify-error-boundary/client'
import { deprecated } from 'fastify-error-boundary/contract'
import { database } from 'fastify-error-boundary/database'
import { postgres } from 'fastify-error-boundary/postgres'
import required from './required.cjs'

if (!(httpErrors.gone() instanceof required.AppError)) throw new Error('There are two AppErrors')
withRetries(fetch)
deprecated({ since: new Date() })
createBoundary({ translators: [database, postgres] }).run('job', () => {
  throw httpErrors.badGateway({ cause: new Error('inner') })
})
