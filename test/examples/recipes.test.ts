import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import t from 'tap'
import { checkContract } from '../../examples/recipes/check-contract.js'
import { consume } from '../../examples/recipes/worker.js'
import { createBoundary } from '../../index.js'
import { build, capture } from '../helpers/app.js'
import { errors } from '../helpers/catalog.js'

t.test('npm run example shows each failure', async (t) => {
  const env = { ...process.env, NODE_OPTIONS: '' }
  const output = execFileSync('npm', ['run', '--silent', 'example'], { env }).toString()
  t.same(
    output.match(/-> .*/g),
    ['404', '402', '503', '500', '504', '200', 'requeue in 30 s'].map((end) => `-> ${end}`),
  )
  t.equal(output.match(/^ {2}log /gm).length, 7)
  t.match(output, '"details":{"missing":20}')
  t.notMatch(output, /body .*Cannot read/)
})

t.test('the worker acks, requeues or gives up', async (t) => {
  const boundary = createBoundary({ errors, logger: capture().logger })
  const decision = async (work, attempt) => {
    const calls = []
    const record =
      (name) =>
      (...args) =>
        calls.push([name, ...args].join(' '))
    await consume(
      boundary,
      {
        id: 'm',
        attempt,
        ack: record('ack'),
        requeue: record('requeue'),
        deadLetter: record('dead'),
      },
      work,
    )
    return calls.join()
  }
  t.equal(await decision(() => 1, 1), 'ack')
  t.equal(await decision(() => Promise.reject(errors.ledgerBusy()), 1), 'requeue 5')
  t.equal(await decision(() => Promise.reject(errors.ledgerBusy()), 5), 'dead LEDGER_BUSY')
  t.equal(
    await decision(() => Promise.reject(errors.resourceNotFound()), 1),
    'dead RESOURCE_NOT_FOUND',
  )
})

t.test('the contract check fails when a released code goes', async (t) => {
  const released = (await build(t, { errors })).app
  const path = join(
    t.testdir({ 'errors.json': JSON.stringify(released.errorCatalog()) }),
    'errors.json',
  )
  await t.resolves(checkContract(released, path))
  await t.rejects(checkContract((await build(t)).app, path), /LEDGER_BUSY was removed/)
})
