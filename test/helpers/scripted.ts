import { createServer } from 'node:http'
import { listen } from './sockets.js'

/** A response that says to retry after a millisecond. */
export const BUSY = [503, { 'x-should-retry': 'true', 'retry-after-ms': '1' }]

/** A step that answers with this body: text as it is, and anything else as JSON. */
export function answer(status, body, headers = {}) {
  const isText = typeof body === 'string'
  return (response) =>
    response
      .writeHead(status, { ...(!isText && { 'content-type': 'application/json' }), ...headers })
      .end(isText ? body : JSON.stringify(body))
}

/**
 * A server that answers each call with the next step of a script, and then repeats the last. A step
 * is `[status, headers]`, `'reset'` or a handler. `script` returns a URL and the calls that it got.
 */
export async function scripted(t) {
  const scripts = []
  const server = createServer(async (request, response) => {
    const script = scripts[request.url.split(/[/?]/)[1]]
    if (!script) return response.end()
    const { steps, calls } = script
    const body = Buffer.concat(await request.toArray()).toString()
    const step = steps[calls.length] ?? steps.at(-1)
    calls.push({ body, method: request.method, headers: request.headers, at: performance.now() })
    if (step === 'reset') return request.socket.destroy()
    if (typeof step === 'function') return step(response)
    const cors = { 'access-control-allow-origin': '*', 'access-control-expose-headers': '*' }
    response.writeHead(step[0], { ...cors, ...step[1] }).end('{"code":"THEIRS"}')
  })
  const origin = `http://127.0.0.1:${await listen(t, server)}`
  return (...steps) => {
    const calls = []
    return { url: `${origin}/${scripts.push({ steps, calls }) - 1}`, calls }
  }
}
