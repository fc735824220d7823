import Fastify from 'fastify'
import { buildApp } from './app.js'
import { partnersAt } from './partners.js'
import { sendReceipt } from './receipts.js'

const LOOPBACK = { host: '127.0.0.1', port: 0 }
const HINTS = ['x-error-code', 'x-should-retry', 'retry-after', 'x-correlation-id']

// The other services, on a bad day.
const others = Fastify({ forceCloseConnections: true })
others.post('/charges/:id', () => new Promise(() => undefined))
others.get('/related/:id', (_request, reply) => reply.code(500).send())
others.put('/receipts/:id', (_request, reply) => reply.code(429).header('retry-after', 30).send())
const partners = partnersAt(await others.listen(LOOPBACK))

const lines: string[] = []
const stream = { write: (line: string) => lines.push(line) }
const app = await buildApp(partners, { logger: { stream, base: null, timestamp: false } })
const origin = await app.listen(LOOPBACK)

/** Prints the boundary's lines, without Fastify's own and with only the top of each stack. */
function printLog(): void {
  const shorten = (key: string, value: unknown): unknown =>
    key === 'stack' ? `${String(value).split('\n', 1).join()} …` : value
  for (const line of lines.splice(0).filter((one) => one.includes('"correlationId"'))) {
    console.log(`  log   ${JSON.stringify(JSON.parse(line), shorten)}`)
  }
}

async function show(title: string, method: string, path: string): Promise<void> {
  const response = await fetch(origin + path, { method })
  const hints = HINTS.filter((name) => response.headers.has(name))
  console.log(`\n${title}\n${method} ${path} -> ${String(response.status)}`)
  for (const name of hints) console.log(`  ${name}: ${String(response.headers.get(name))}`)
  console.log(`  body  ${await response.text()}`)
  printLog()
}

await show('Not found', 'GET', '/orders/9')
await show('A typed error with details', 'POST', '/orders/2/pay')
await show('Busy, and safe to retry', 'POST', '/orders/3/pay')
await show('A bug: masked for the caller, whole in the log', 'GET', '/orders/1/invoice')
await show('The payment timed out and may have gone through: no retry', 'POST', '/orders/4/pay')
await show('Recommendations are down: the order still loads', 'GET', '/orders/1')
console.log(`\nA background job\nsend-receipt -> ${await sendReceipt(app.boundary, partners, '1')}`)
printLog()

await Promise.all([app.close(), others.close()])
