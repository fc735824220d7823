const assert = require('node:assert/strict')
const { resolve } = require('node:path')
const { build } = require(resolve('node_modules/fastify-cli/helper.js'))

build([resolve(process.argv[2])], { skipOverride: true }).then(async (app) => {
  const response = await app.inject({ method: 'POST', url: '/pay' })
  const { code, details } = response.json()
  assert.deepEqual(
    [response.statusCode, code, details],
    [402, 'INSUFFICIENT_BALANCE', { missing: 20 }],
  )
  await app.close()
})
