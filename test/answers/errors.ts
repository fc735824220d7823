import { execFile } from 'node:child_process'
import { open } from 'node:fs/promises'
import { createServer } from 'node:http'
import { createServer as createTcpServer } from 'node:net'
import { promisify } from 'node:util'
import { PGlite } from '@electric-sql/pglite'
import fastifyError from '@fastify/error'
import { AuthClient } from '@supabase/auth-js'
import axios from 'axios'
import got from 'got'
import Groq from 'groq-sdk'
import pg from 'pg'
import { z } from 'zod'
import { httpErrors } from '../../index.js'
import { closedPort, listen } from '../helpers/sockets.js'

/** Planted in each error's message, or in its data where the message quotes nothing. */
export const MARKER = 'zqmarker'

const CouponExpired = fastifyError('COUPON_EXPIRED', 'Coupon %s has expired')

/** Answers with the status that the path starts with. A second segment `dateless` leaves out `Date`. */
function answer(request, response) {
  const [, status, how] = request.url.split(/[/?]/)
  if (status === 'hang') return
  response.sendDate = how !== 'dateless'
  response.statusCode = Number(status)
  response.setHeader('content-type', 'application/json').setHeader('set-cookie', `id=${MARKER}`)
  response.end(JSON.stringify({ message: `Refused ${MARKER}` }))
}

/**
 * The rows of the table. `make` fails with a real library's error, and `reason` finds in a log line
 * why. `kind` is what the promises go by, and is stated here so that the plugin has no say in it.
 */
export async function realErrors(t) {
  const origin = `http://127.0.0.1:${await listen(t, createServer(answer))}`
  const nowhere = `http://127.0.0.1:${await closedPort()}`
  const hangsUp = createTcpServer((socket) => socket.once('data', () => socket.end()))
  const gone = { host: '127.0.0.1', port: await listen(t, hangsUp), user: MARKER, ssl: false }
  const db = await PGlite.create()
  t.teardown(() => db.close())
  await db.exec(
    `create table seats (name text primary key); insert into seats values ('${MARKER}')`,
  )

  const supabase = (status) => async () => {
    const client = new AuthClient({ url: `${origin}/${status}`, autoRefreshToken: false })
    throw (await client.getUser('token')).error
  }
  const groq = () =>
    new Groq({ apiKey: 'key', baseURL: `${origin}/401/dateless`, maxRetries: 0 }).models.list()
  const throwing = (make) => () => Promise.reject(make())

  const rows = {
    bug: {
      TypeError: [() => null[MARKER], /Cannot read/],
      'bad argument': [() => Buffer.from(null, MARKER), /must be of type/],
      invariant: [throwing(() => httpErrors.invariantViolation(`Broken ${MARKER}`)), /Broken/],
    },
    // The dependency is down or slow, and the work may be done.
    outage: {
      'fetch refused': [() => fetch(`${nowhere}/${MARKER}`), /ECONNREFUSED/],
      'axios refused': [() => axios.get(`${nowhere}/${MARKER}`), /ECONNREFUSED/],
      'axios timeout': [() => axios.get(`${origin}/hang/${MARKER}`, { timeout: 1 }), /timeout of/],
      'got 503': [() => got(`${origin}/503/${MARKER}`, { retry: { limit: 0 } }), /status code 503/],
      'pg lost': [() => new pg.Client(gone).connect(), /Connection terminated/],
    },
    // The dependency works, and said no.
    refusal: {
      'axios 401': [() => axios.get(`${origin}/401/${MARKER}`), /status code 401/],
      'Groq 401': [groq, /401.*Refused/],
      'pg duplicate': [() => db.query('insert into seats values ($1)', [MARKER]), /duplicate key/],
      'pg bad value': [() => db.query('select $1::text::int', [MARKER]), /invalid input syntax/],
      command: [() => promisify(execFile)('sh', ['-c', 'exit 3', MARKER]), /Command failed/],
    },
    // Nothing but a status says that another service answered.
    sdk: {
      'SDK 401': [supabase(401), /Refused/],
      'SDK 429': [supabase(429), /Refused/],
      'SDK 500': [supabase(500), /Refused|AuthRetryable/],
    },
    system: {
      // Not `readFile`, whose error has no frames on Node 26.
      ENOENT: [() => open(`/no/such/${MARKER}`), /no such file/],
      'JSON.parse': [() => JSON.parse(MARKER), /not valid JSON/],
    },
    validator: {
      Zod: [() => z.object({ age: z.number() }).parse({ age: MARKER }), /\/age/],
    },
    app: {
      'plain Error': [throwing(() => new Error(`Expired ${MARKER}`)), /Expired/],
      // It has no status, so @fastify/error gives it 500.
      'Fastify error': [throwing(() => new CouponExpired(MARKER)), /Coupon/],
      'our 404': [throwing(() => httpErrors.notFound(`Missing ${MARKER}`)), /Missing/],
      'our 503': [throwing(() => httpErrors.serviceUnavailable(`Shard ${MARKER}`)), /Shard/],
    },
  }
  return Object.entries(rows).flatMap(([kind, errors]) =>
    Object.entries(errors).map(([name, [make, reason]]) => ({ name, kind, make, reason })),
  )
}
