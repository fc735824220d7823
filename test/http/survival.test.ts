import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import t from 'tap'

const env = { ...process.env, NODE_OPTIONS: '' }

/** For each step and each value that it throws: a status, `ended` or `hung`. */
async function outcomesWith(...settings) {
  const args = ['test/helpers/throw-everywhere.js', ...settings]
  return JSON.parse((await promisify(execFile)(process.execPath, args, { env })).stdout)
}

for (const logging of ['logged', 'with no logger']) {
  t.test(`no thrown value ends a process that Fastify alone keeps alive, ${logging}`, async (t) => {
    const alone = await outcomesWith('alone', logging)
    t.ok(Object.values(alone).includes('ended'), 'the script notices an end')
    for (const setUp of ['plugin', 'production']) {
      const ours = await outcomesWith(setUp, logging)
      const isWorse = ([name, outcome]) =>
        typeof outcome !== 'number' && ![outcome, 'ended'].includes(alone[name])
      t.strictSame(Object.entries(ours).filter(isWorse), [], setUp)
      for (const step of ['onRequest', 'preHandler', 'handler'])
        for (const way of ['throws', 'rejects'])
          t.equal(ours[`${step} ${way} a revoked proxy`], 500)
    }
  })
}
