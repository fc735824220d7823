import { createServer } from 'node:net'
import mongoose from 'mongoose'
import t from 'tap'
import { SECRET } from '../helpers/app.js'
import { closedPort, listen } from '../helpers/sockets.js'
import {
  BUSY,
  check,
  CONFLICT,
  DATA,
  DOWN,
  INVALID,
  NOT_FOUND,
  TIMEOUT,
  WRONG,
} from './helpers/stores.js'

const { BSON, MongoClient } = mongoose.mongo
const [OP_REPLY, OP_QUERY, OP_MSG] = [1, 2004, 2013]
const HELLO = {
  ok: 1,
  ismaster: true,
  minWireVersion: 0,
  maxWireVersion: 21,
  maxBsonObjectSize: 1e6,
  maxMessageSizeBytes: 1e6,
  maxWriteBatchSize: 99,
}

// No MongoDB server is packaged for Debian. This stand-in speaks enough of the protocol for the real
// driver to raise its own errors, from replies that the test writes.
let answer
const port = await listen(
  t,
  createServer((socket) =>
    socket
      .on('error', () => undefined)
      .on('data', (request) => {
        const isLegacy = request.readInt32LE(12) === OP_QUERY
        const reply = /ismaster|hello/i.test(request.toString('latin1')) ? HELLO : answer
        if (reply === 'drop') return socket.destroy()
        const head = Buffer.alloc(isLegacy ? 36 : 21)
        const body = BSON.serialize(reply)
        head.writeInt32LE(head.length + body.length, 0)
        head.writeInt32LE(request.readInt32LE(4), 8)
        head.writeInt32LE(isLegacy ? OP_REPLY : OP_MSG, 12)
        if (isLegacy) head.writeInt32LE(1, 32)
        socket.write(Buffer.concat([head, body]))
      }),
  ),
)

const schema = new mongoose.Schema(
  {
    password: { type: String, minLength: 99 },
    name: { type: String, maxLength: 2 },
    role: { type: String, enum: ['guest'] },
    address: { zip: Number, city: { type: String, required: true } },
  },
  { bufferTimeoutMS: 20, autoCreate: false, autoIndex: false },
)
const urlOf = (port) => `mongodb://127.0.0.1:${port}/shop?retryReads=false&retryWrites=false`

t.test("Mongoose's validation gives issues without values", async (t) => {
  const User = mongoose.model('User', schema)
  const user = new User({ password: DATA, name: DATA, role: DATA, address: { zip: DATA } })
  const { body } = await check(t, () => user.validate(), INVALID, /password \(minlength\)/)
  t.strictSame(body.details.issues.map(({ path, message }) => `${path} ${message}`).sort(), [
    '/address/city is required',
    '/address/zip is not valid',
    '/name must be at most 2 characters',
    '/password must be at least 99 characters',
    '/role must be one of the allowed values',
  ])
  await check(t, () => User.findById(DATA), WRONG, /"column":"_id"/)
  await check(t, () => User.find(), DOWN, /buffering timed out/)
})

t.test('a server that is down', async (t) => {
  const [url, options] = [urlOf(await closedPort()), { serverSelectionTimeoutMS: 50 }]
  await check(t, () => new MongoClient(url, options).connect(), DOWN, /ECONNREFUSED/)
  await check(t, () => mongoose.createConnection(url, options).asPromise(), DOWN, /ECONNREFUSED/)
})

t.test("the driver's errors for a server's replies", async (t) => {
  const connection = await mongoose.createConnection(urlOf(port)).asPromise()
  t.teardown(() => connection.destroy())
  const User = connection.model('User', schema)
  const create = () => User.create({ address: { city: SECRET } })
  const errmsg = `E11000 duplicate key error collection: shop.users index: email_1 dup key: { email: ${JSON.stringify(DATA)} }`
  const cases = [
    [
      { ok: 1, n: 0, writeErrors: [{ index: 0, code: 11000, errmsg, keyValue: { email: DATA } }] },
      CONFLICT,
      /email_1/,
    ],
    [
      { ok: 0, code: 112, codeName: 'WriteConflict', errmsg: 'Write conflict' },
      BUSY,
      /WriteConflict/,
    ],
    [{ ok: 0, code: 50, codeName: 'MaxTimeMSExpired', errmsg: 'time limit' }, TIMEOUT, /MaxTimeMS/],
    [
      { ok: 0, code: 2, codeName: 'BadValue', errmsg: `cannot use {a: ${SECRET}}` },
      WRONG,
      /BadValue/,
    ],
  ]
  for (const [reply, expected, names] of cases) {
    answer = reply
    await check(t, create, expected, names)
  }
  answer = { ok: 1, cursor: { id: BSON.Long.ZERO, ns: 'shop.users', firstBatch: [] } }
  await check(t, () => User.findOne({ name: DATA }).orFail(), NOT_FOUND, /"model":"User"/)
  answer = 'drop'
  await check(t, create, DOWN, /closed/)
})
