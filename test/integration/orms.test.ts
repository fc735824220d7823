import t from 'tap'
import { fail, run } from '../helpers/app.js'
import { testOrms } from './helpers/orm-suite.js'
import { options } from './helpers/stores.js'

t.test('SQLite', (t) => testOrms(t, 'SQLite'))

t.test("an app's own NotFoundError is no ORM's", async (t) => {
  class ValidationError extends Error {}
  class NotFoundError extends ValidationError {}
  const { status, line } = await fail(t, new NotFoundError('users not found (7)'), { options })
  t.strictSame([status, line.msg], [500, 'users not found (7)'])
})

t.test("nor is an app's own class that has the name and the words of a lock's error", async (t) => {
  class OptimisticLockError extends Error {
    entity = {}
  }
  class OptimisticLockVersionMismatchError extends Error {}
  const words = 'The optimistic lock on entity drafts failed'
  for (const Own of [OptimisticLockError, OptimisticLockVersionMismatchError]) {
    const { body } = await run(t, (_, reply) => reply.code(412).send(new Own(words)), { options })
    t.strictSame([(await fail(t, new Own(words), { options })).status, body.message], [500, words])
  }
})
