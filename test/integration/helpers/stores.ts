import { createRequire } from 'node:module'
import { database } from '../../../lib/database/index.js'
import { caught, fail, hints, run, said, SECRET } from '../../helpers/app.js'

/** A value with each kind of quote, a backslash and drivers' own phrases, and a marker at each end. */
export const DATA = `${SECRET} o'b" \`\\' - Connection terminated for key 'k ${SECRET}`

export const options = { translators: [database] }

/** The status, the code, and whether a GET may be retried. A POST never may. */
export const CONFLICT = [409, 'CONFLICT', false]
export const NOT_FOUND = [404, 'NOT_FOUND', false]
export const INVALID = [400, 'VALIDATION_ERROR', false]
export const BUSY = [503, 'SERVICE_UNAVAILABLE', true]
export const TIMEOUT = [504, 'EXTERNAL_TIMEOUT', true]
export const DOWN = [503, 'DATABASE_CONNECTION_FAILED', true]
export const WRONG = [500, 'INTERNAL_SERVER_ERROR', false]

/** Checks the answer to a failing call, that the data is nowhere, and that the log has `names`. */
export async function check(t, call, [status, code, isTransient], names) {
  const error = await caught(call)
  const translated = await fail(t, error, { options })
  const chosen = (options) => run(t, (_, reply) => reply.code(422).send(error), { options })
  const stamped = await run(t, (_, reply) => reply.code(401).send(error))
  const results = [
    translated,
    await fail(t, error),
    await chosen({}),
    await chosen(options),
    stamped,
  ]
  const title = `${names}: ${translated.line.msg}`
  t.strictSame(
    [translated.body.code, ...(await hints(t, error, options))],
    [code, status, isTransient, false],
    title,
  )
  const unstamped = results[1].body
  t.strictSame(
    results.slice(2).map(({ body }) => body.message),
    [
      'Unprocessable Entity',
      'Unprocessable Entity',
      status === 404 ? 'Unauthorized' : unstamped.message,
    ],
    'a chosen status stands, but for a 401 on a failure of the store',
  )
  for (const { wire, log, line } of results) {
    t.notMatch(wire + log, /S3CR3T|marker/)
    t.match(said(line), names)
  }
  return translated
}

/** Two connections that each lock a row and then want the other's. It fails as the loser does. */
export async function deadlock(first, second) {
  const lock = (query, id) => query(`update locks set n = n + 1 where id = ${id}`)
  await Promise.all([first('begin'), second('begin')])
  await Promise.all([lock(first, 1), lock(second, 2)])
  const cross = (query, id) => lock(query, id).finally(() => query('rollback'))
  const outcomes = await Promise.allSettled([cross(first, 2), cross(second, 1)])
  throw outcomes.find(({ reason }) => reason).reason
}

/** The client that `npm run generate` made for a provider. */
export const prismaFor = (provider) =>
  createRequire(import.meta.url)(`../node_modules/.prisma-test/${provider}`)

/** Does the work, and then closes the resource by the method of that name. */
export const using = async (resource, close, work) =>
  Promise.resolve(work(resource)).finally(() => resource[close]())
