import mongoose9 from 'mongoose'
import t from 'tap'
import { caught, fail, SECRET, until } from '../helpers/app.js'
import { closedPort } from '../helpers/sockets.js'
import { needs, startMongoDb } from './helpers/servers.js'
import {
  BUSY,
  check,
  CONFLICT,
  DATA,
  DOWN,
  INVALID,
  NOT_FOUND,
  options,
  TIMEOUT,
  using,
  WRONG,
} from './helpers/stores.js'
import { loadOther } from './other-majors/index.js'

needs(t, 'mongod')

/** It imitates the server's prefixes, and the start of a duplicate key's message. */
const VALUE = `${SECRET} :: caused by :: E11000 duplicate key error collection: ${SECRET} index: ${DATA}`

const urlOf = ({ port }) =>
  `mongodb://127.0.0.1:${port}/shop?directConnection=true&retryReads=false&retryWrites=false&serverSelectionTimeoutMS=1000`

/** Each makes a write to Bob's document, through a collection or a model. */
const WRITES = {
  insert: (users, $set, more) => users.insertOne({ _id: 'new', ...$set }, more),
  update: (users, $set, more) => users.updateOne({ _id: 'bob' }, { $set }, more),
  'find and modify': (users, $set, more) => users.findOneAndUpdate({ _id: 'bob' }, { $set }, more),
  aggregation: (users, $set, more) => {
    const result = users.aggregate(
      [{ $match: { _id: 'bob' } }, { $set }, { $merge: 'users' }],
      more,
    )
    return result.toArray?.() ?? result
  },
  'bulk write': (users, $set, more) =>
    users.bulkWrite([{ updateOne: { filter: { _id: 'bob' }, update: { $set } } }], more),
}

/** The same call as a collection's, by MongoClient.bulkWrite. */
const byClient = (client) => ($set, more) =>
  client.bulkWrite(
    [{ namespace: 'shop.users', name: 'updateOne', filter: { _id: 'bob' }, update: { $set } }],
    more,
  )

const COMMANDS = ['insert', 'update', 'findAndModify', 'aggregate', 'bulkWrite']
const quiet = { autoCreate: false, autoIndex: false }

async function testMajor(t, mongoose) {
  const server = await startMongoDb(t)
  const connection = await mongoose.createConnection(urlOf(server)).asPromise()
  const admin = await new mongoose.mongo.MongoClient(urlOf(server)).connect()
  const client = connection.getClient()
  t.teardown(() => Promise.all([connection.destroy(), admin.close()]))
  const fields = { _id: String, email: String, age: Number, tags: [String] }
  const User = connection.model('User', new mongoose.Schema(fields, quiet))
  const users = connection.db.collection('users')
  const command = (document) => admin.db('admin').command(document)

  const ways = [['the client, bulk write', byClient(client)]]
  for (const [name, target] of Object.entries({ 'the driver': users, Mongoose: User })) {
    for (const [kind, write] of Object.entries(WRITES))
      ways.push([`${name}, ${kind}`, (...args) => write(target, ...args)])
  }
  const inSession = (work) =>
    using(
      client.startSession(),
      'endSession',
      (session) => (session.startTransaction(), work(session)),
    )

  /** Checks each kind of write, alone and in a transaction. `$merge` cannot be in one. */
  function each(title, $set, answer, reason, { before, transactions = true } = {}) {
    return t.test(title, async (t) => {
      for (const [name, write] of ways) {
        const calls = [() => write($set, {})]
        if (transactions && !name.endsWith('aggregation'))
          calls.push(() => inSession((session) => write($set, { session })))
        for (const call of calls) {
          await before?.()
          await t.test(name, (t) => check(t, call, answer, reason))
        }
      }
    })
  }

  /** Has the server close the connection of the next write. */
  const killNext = () =>
    command({
      configureFailPoint: 'failCommand',
      mode: { times: 1 },
      data: { failCommands: COMMANDS, closeConnection: true },
    })

  await each(
    'no primary',
    { email: VALUE },
    BUSY,
    /not primary|not in primary|NotWritablePrimary|NotPrimary/,
    { transactions: false },
  )

  await command({
    replSetInitiate: { _id: 'one', members: [{ _id: 0, host: `127.0.0.1:${server.port}` }] },
  })
  await until(async () => (await command({ hello: 1 })).isWritablePrimary)
  await until(() => client.topology.description.servers.values().next().value.isWritable)
  await connection.db.createCollection('users', { validator: { age: { $not: { $lt: 0 } } } })
  await users.createIndex({ email: 1 }, { unique: true })
  await users.insertMany([
    { _id: VALUE, email: VALUE, age: 987654, tags: ['a'] },
    { _id: 'bob', email: 'bob' },
  ])

  await each(
    'a duplicate key',
    { email: VALUE },
    CONFLICT,
    /"table":"shop.users","constraint":"email_1"/,
  )
  await each('a failed check', { email: `x${VALUE}`, age: -1 }, WRONG, /Document failed validation/)
  await each('a killed connection', { email: `x${VALUE}` }, DOWN, /closed/, { before: killNext })

  await t.test('a write conflict, a lock wait and a slow statement', async (t) => {
    await inSession(async (session) => {
      await users.updateOne({ _id: 'bob' }, { $set: { age: 1 } }, { session })
      await users.insertOne({ _id: 'new', email: 'new' }, { session })
      for (const [name, write] of ways) {
        const $set = { email: `x${VALUE}` }
        // Outside a transaction, the server waits for the other one to end.
        if (name !== 'Mongoose, insert')
          await t.test(name, (t) =>
            check(t, () => write($set, { maxTimeMS: 50 }), TIMEOUT, /exceeded time limit/),
          )
        if (name.endsWith('aggregation')) continue
        const call = () => inSession((session) => write($set, { session }))
        await t.test(name, (t) => check(t, call, BUSY, /Write ?conflict/i))
      }
    })
  })

  await t.test('a bad value is logged with its reason', async (t) => {
    const project = (x) => (target) => {
      const result = target.aggregate([{ $match: { _id: VALUE } }, { $project: { x } }])
      return result.toArray?.() ?? result
    }
    const thrower = {
      $function: { body: 'function (e) { throw e }', args: ['$email'], lang: 'js' },
    }
    const cases = [
      [
        (target) => target.updateOne({ _id: VALUE }, { $push: { email: 'a' } }),
        /The field 'email' must be an array/,
      ],
      [
        (target) => target.findOneAndUpdate({ _id: VALUE }, { $set: { _id: `x${VALUE}` } }),
        /immutable field '_id'/,
      ],
      [project({ $toInt: '$email' }), /shop\.users :: caused by :: Failed to parse number '\?'/],
      [project({ $toInt: VALUE }), /Failed to parse number '\?'/],
      [project({ $divide: ['$age', 0] }), /can't \$divide by zero/],
      [project({ $ln: { $multiply: ['$age', -1] } }), /must be a positive number, but is \?/],
      [project(thrower), /uncaught exception: \?/],
      [
        () => users.aggregate([{ $replaceRoot: { newRoot: '$email' } }]).toArray(),
        /'newRoot' expression +must evaluate to an object/,
      ],
    ]
    for (const [call, reason] of cases) {
      for (const target of [users, User]) {
        const { line } = await check(t, () => call(target), WRONG, reason)
        t.strictSame([line.err.constraint, line.msg.includes('987654')], [undefined, false])
      }
    }
    await users.insertOne({ _id: 'twin', email: 'twin', age: 987654 })
    await check(
      t,
      () => users.createIndex({ age: 1 }, { unique: true }),
      CONFLICT,
      /"constraint":"age_1"/,
    )
  })

  await t.test('a stored value of any type is left out of the reason', async (t) => {
    const { Decimal128, Long, ObjectId, Timestamp } = mongoose.mongo
    const big = Long.fromString('9223372036850987654')
    const stored = [
      [new Date('1987-06-05T04:03:02Z'), /1987|04:03/],
      [new ObjectId('abcdefabcdefabcdefabcdef'), /abcdef/],
      [new Timestamp({ t: 987654, i: 987654 }), /987654/],
      [Decimal128.fromString('987654.5'), /987654/],
      [/S3CR3T/, /S3CR3T/],
      [big, /987654/],
    ]
    const values = connection.db.collection('values')
    for (const [value, shown] of stored) {
      const { insertedId: _id } = await values.insertOne({ value })
      for (const x of [{ $trim: { input: '$value' } }, { $mergeObjects: ['$value'] }]) {
        const call = () => values.aggregate([{ $match: { _id } }, { $project: { x } }]).toArray()
        const { line } = await check(t, call, WRONG, /requires (?:its input|object inputs)/)
        t.notMatch(line.msg, shown)
      }
    }
    const overflow = () => values.updateOne({ value: big }, { $inc: { value: big } })
    await check(t, overflow, WRONG, /current value \(\(NumberLong\)\?\) for document \?"/)
  })

  await t.test(
    "no record, a stale one, and a duplicate in Mongoose's own transaction helper",
    async (t) => {
      const missing = (session) => User.findOne({ email: `x${VALUE}` }, null, { session }).orFail()
      await check(t, () => missing(), NOT_FOUND, /"model":"User"/)
      await check(
        t,
        () => connection.transaction(async (session) => missing(session)),
        NOT_FOUND,
        /No record/,
      )
      const create = (session) => User.create([{ _id: 'new', email: VALUE }], { session })
      await check(t, () => connection.transaction(create), CONFLICT, /email_1/)
      await check(t, () => User.insertMany([{ _id: 'new', email: VALUE }]), CONFLICT, /email_1/)
      await users.updateOne({ _id: VALUE }, { $set: { __v: 0 } })
      const [first, second] = [await User.findById(VALUE), await User.findById(VALUE)]
      await first.set('tags', []).save()
      await check(t, () => second.set('tags', ['b']).save(), CONFLICT, /No matching document/)
    },
  )

  await t.test('a wrong password, an exhausted pool and a server that has gone', async (t) => {
    const open = (url, more) => new mongoose.mongo.MongoClient(url, more)
    const signIn = () =>
      using(open(urlOf(server), { auth: { username: 'ann', password: SECRET } }), 'close', (one) =>
        one.connect(),
      )
    await check(t, signIn, WRONG, /Authentication failed/)
    const twice = async (one) => {
      const slow = () => one.db().collection('users').findOne({ $where: 'sleep(300) || true' })
      throw (await Promise.allSettled([slow(), slow()])).find(({ reason }) => reason).reason
    }
    const small = await open(urlOf(server), { maxPoolSize: 1, waitQueueTimeoutMS: 100 }).connect()
    await check(t, () => using(small, 'close', twice), DOWN, /Timed out while checking out/)
    await server.kill()
    for (const target of [users, User])
      await check(
        t,
        () => target.findOne({ email: VALUE }),
        DOWN,
        /ECONNRE|closed|EPIPE|cleared|buffering/,
      )
    const nowhere = urlOf({ port: await closedPort() })
    await check(t, () => open(nowhere).connect(), DOWN, /ECONNREFUSED/)
    await check(t, () => mongoose.createConnection(nowhere).asPromise(), DOWN, /ECONNREFUSED/)
  })
}

async function testValidation(t, mongoose) {
  const schema = new mongoose.Schema(
    {
      password: { type: String, minLength: 99 },
      name: { type: String, maxLength: 2 },
      role: { type: String, enum: ['guest'] },
      address: { zip: Number, city: { type: String, required: true } },
    },
    { bufferTimeoutMS: 20, autoCreate: false, autoIndex: false },
  )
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
  const answers = []
  for (const statusCode of [400, 422, 429, 401]) {
    const error = Object.assign(await caught(() => user.validate()), { statusCode })
    const { body } = await fail(t, error, { options: { ...options, ownErrors: [] } })
    answers.push([body.statusCode, body.details?.issues.length, body.retryable])
  }
  const expected = [
    [400, 5, false],
    [422, 5, false],
    [429, 5, false],
    [401, undefined, false],
  ]
  t.strictSame(answers, expected, 'under ownErrors, its issues go with a chosen 4xx')
}

for (const mongoose of [(await loadOther('mongoose')).default, mongoose9]) {
  t.test(`Mongoose ${mongoose.version} and its driver, on a real server`, (t) =>
    testMajor(t, mongoose),
  )
  t.test("Mongoose's validation gives issues without values", (t) => testValidation(t, mongoose))
}
