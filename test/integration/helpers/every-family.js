// A real error of each family and store, for a test and for the benchmark, which loads no TypeScript.
import { Buffer } from 'node:buffer'
import { execFile } from 'node:child_process'
import { readFile } from 'node:fs/promises'
import { validateHeaderValue } from 'node:http'
import { createRequire } from 'node:module'
import { promisify } from 'node:util'
import { PGlite } from '@electric-sql/pglite'
import grpc from '@grpc/grpc-js'
import { PrismaLibSql } from '@prisma/adapter-libsql'
import { AuthClient } from '@supabase/auth-js'
import { sql } from 'drizzle-orm'
import { drizzle } from 'drizzle-orm/pglite'
import Fastify from 'fastify'
import Groq from 'groq-sdk'
import { Redis } from 'ioredis'
import Joi from 'joi'
import { jwtVerify } from 'jose'
import knex from 'knex'
import Libsql from 'libsql'
import mongoose from 'mongoose'
import mysql from 'mysql2/promise'
import CircuitBreaker from 'opossum'
import { z } from 'zod'
import {
  answering,
  mysqlAnswering,
  postgresAfterLogin,
  postgresError,
  withServer,
} from './stand-ins.js'

const { PrismaClient } = createRequire(import.meta.url)('../node_modules/.prisma-test/sqlite')

/** The caller's input, as each library was given it. */
const INPUT = 'zqinput'

const refusal = (status) => {
  const body = JSON.stringify({ message: `Refused ${INPUT}` })
  return answering(
    `HTTP/1.1 ${status} No\r\ndate: now\r\ncontent-length: ${body.length}\r\n\r\n${body}`,
  )
}
const urlOf = ({ host, port }) => `http://${host}:${port}`

async function inRoute(schema, handler) {
  const app = Fastify({ ajv: { customOptions: { removeAdditional: false } } })
  let thrown
  app.setErrorHandler((error) => ((thrown = error), 'failed')).post('/', { schema }, handler)
  await app.inject({ method: 'POST', url: '/', payload: { [INPUT]: 'x' } })
  throw thrown
}

const throughKnex = (answer) =>
  withServer(postgresAfterLogin(answer), (connection) => {
    const db = knex({ client: 'pg', version: '15', connection, log: { warn() {} } })
    return db.raw(`select '${INPUT}'`).finally(() => db.destroy())
  })

/** Each is `[fail, reason, isPrivate]`. `reason` finds in a log line why, and `isPrivate` is of the input. */
function failures(db, prisma) {
  const Order = new mongoose.Mongoose().model('Order', { age: Number })
  const integer = { type: 'object', properties: { n: { type: 'integer' } } }
  return {
    'broken response': [
      () => inRoute({ response: { 200: integer } }, () => ({ n: INPUT })),
      /The value cannot be converted to an integer/,
    ],
    "Fastify's schema": [
      () =>
        inRoute({ body: { type: 'object', additionalProperties: { type: 'integer' } } }, () => 1),
      /Validation failed at body/,
      false,
    ],
    bug: [() => null[INPUT], /Cannot read properties of null/, false],
    'Prisma, a bad call': [
      () => prisma.events.findMany({ where: { at: INPUT } }),
      /findMany\(\): Invalid value for argument `at`/,
    ],
    'Prisma, a raw query': [() => prisma.$queryRawUnsafe(`select 1 a ${INPUT}`), /syntax error/],
    Mongoose: [() => Order.find({ age: INPUT }).cast(), /Cast to Number failed/],
    PostgreSQL: [() => db.query('select $1::text::int', [INPUT]), /invalid input syntax/],
    MySQL: [
      () =>
        withServer(
          mysqlAnswering(1366, '22007', `Incorrect integer value: '${INPUT}'`),
          async (at) =>
            (await mysql.createConnection(at)).on('error', () => undefined).query('select 1'),
        ),
      /Incorrect integer value/,
    ],
    SQLite: [() => new Libsql(':memory:').exec(`select 1 a ${INPUT}`), /syntax error/],
    MongoDB: [
      () => {
        const errmsg = `E11000 duplicate key error collection: a.b index: c dup key: { c: "${INPUT}" }`
        throw new mongoose.mongo.MongoServerError({ errmsg, code: 11000 })
      },
      /E11000 duplicate key/,
    ],
    Redis: [
      () =>
        withServer(answering(`-WRONGTYPE Operation against '${INPUT}'\r\n`), (at) => {
          const quiet = { enableReadyCheck: false, disableClientInfo: true, protocol: 2 }
          return new Redis({ ...at, ...quiet, retryStrategy: null }).get('key')
        }),
      /WRONGTYPE Operation against/,
    ],
    'Knex, a bad query': [
      () => throughKnex(postgresError('ERROR', '42P01', 'relation "users" does not exist')),
      /relation \S+ does not exist/,
    ],
    'Knex, a lost connection': [() => throughKnex(''), /Connection terminated/],
    Drizzle: [() => drizzle(db).execute(sql`select ${INPUT}::text::int`), /invalid input syntax/],
    gRPC: [
      async () => {
        const [server, same] = [new grpc.Server(), (bytes) => bytes]
        server.register('/a/b', (_, done) => done({ code: 3, details: INPUT }), same, same, 'unary')
        const bind = promisify(server.bindAsync.bind(server))
        const port = await bind('127.0.0.1:0', grpc.ServerCredentials.createInsecure())
        const direct = { 'grpc.enable_http_proxy': 0 }
        const client = new grpc.Client(
          `127.0.0.1:${port}`,
          grpc.credentials.createInsecure(),
          direct,
        )
        const call = promisify(client.makeUnaryRequest.bind(client))
        await call('/a/b', same, same, Buffer.alloc(0)).finally(() => {
          client.close()
          server.forceShutdown()
        })
      },
      /INVALID_ARGUMENT/,
    ],
    command: [() => promisify(execFile)('sh', ['-c', 'exit 3', INPUT]), /Command failed: sh/],
    upstream: [
      () =>
        withServer(refusal(401), (at) =>
          new Groq({ apiKey: 'key', baseURL: urlOf(at), maxRetries: 0 }).models.list(),
        ),
      /401.*Refused/,
      false,
    ],
    Zod: [() => z.strictObject({}).parse({ [INPUT]: 1 }), /Validation failed/],
    Joi: [() => Joi.assert(INPUT, Joi.string().pattern(/^\d+$/)), /Validation failed/],
    token: [() => jwtVerify(INPUT, new Uint8Array(32)), /Invalid Compact JWS/, false],
    breaker: [
      () => {
        const breaker = new CircuitBreaker(() => 1)
        breaker.open()
        return breaker.fire().finally(() => breaker.shutdown())
      },
      /Breaker is open/,
      false,
    ],
    network: [
      async () => {
        const closed = await withServer(answering(''), urlOf)
        throw await fetch(closed).catch(({ cause }) => cause)
      },
      /ECONNREFUSED/,
      false,
    ],
    'an SDK': [
      () =>
        withServer(refusal(401), async (at) => {
          throw (await new AuthClient({ url: urlOf(at), autoRefreshToken: false }).getUser('a'))
            .error
        }),
      /Refused/,
      false,
    ],
    'bad value': [() => BigInt(INPUT), /Cannot convert the value to a BigInt/],
    'bad header': [() => validateHeaderValue(INPUT, '\n'), /Invalid character/, false],
    system: [() => readFile(`/no/such/${INPUT}`), /no such file/, false],
  }
}

/** Each string that an error holds with the input in it, as its holder, its key and the parts around. */
function quotationsIn(holder, depth = 0, seen = new Set()) {
  if (typeof holder !== 'object' || !holder || depth > 4 || seen.has(holder)) return []
  seen.add(holder)
  return Object.getOwnPropertyNames(holder).flatMap((key) => {
    const isRead = ['message', 'stack'].includes(key)
    const value = isRead ? holder[key] : Object.getOwnPropertyDescriptor(holder, key).value
    if (typeof value !== 'string') return quotationsIn(value, depth + 1, seen)
    return value.includes(INPUT) ? [[holder, key, value.split(INPUT)]] : []
  })
}

/** A function that gives the error with another text wherever it quotes the input, unescaped. */
function quoting(error) {
  const { message, stack } = error
  // A message that quotes nothing gets the text at its end.
  if (!message.includes(INPUT)) {
    const longer = `${message} ${INPUT}`
    Object.assign(error, { message: longer, stack: stack.replace(message, longer) })
  }
  const quotations = quotationsIn(error)
  return (text) => {
    for (const [holder, key, parts] of quotations)
      Object.defineProperty(holder, key, { value: parts.join(text), configurable: true })
    return error
  }
}

export async function everyFamily() {
  const db = await PGlite.create()
  const adapter = new PrismaLibSql({ url: ':memory:' })
  const prisma = new PrismaClient({ adapter, errorFormat: 'minimal' })
  const rows = []
  for (const [name, [fail, reason, isPrivate = true]] of Object.entries(failures(db, prisma))) {
    const error = await (async () => void (await fail()))().catch((caught) => caught)
    if (!error) throw new Error(`${name} did not fail`)
    rows.push({ name, reason, isPrivate, quote: quoting(error) })
  }
  await Promise.all([db.close(), prisma.$disconnect()])
  return rows
}
