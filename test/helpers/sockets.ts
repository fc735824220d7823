import { once } from 'node:events'
import { createServer } from 'node:http'
import { connect as connectHttp2 } from 'node:http2'
import { connect, createServer as createTcpServer } from 'node:net'
import { SECRET } from './app.js'

export async function listen(t, server) {
  const sockets = new Set()
  server.on('connection', (socket) => sockets.add(socket))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  t.teardown(() => {
    server.close()
    for (const socket of sockets) socket.destroy()
  })
  return server.address().port
}

/**
 * Another service. The path's first segment is a status, `hang`, `reset` or `cut`. `x-answer-with`
 * holds more response headers, as JSON.
 */
export async function upstream(t) {
  const server = createServer((request, response) => {
    const [, what] = request.url.split(/[/?]/)
    if (what === 'hang') return
    if (what === 'reset') return request.socket.destroy()
    if (what === 'cut') {
      response.writeHead(200, { 'content-length': 100 })
      return response.write('{', () => request.socket.destroy())
    }
    response.writeHead(Number(what), {
      'content-type': 'application/json',
      'set-cookie': `session=${SECRET}`,
      'www-authenticate': `Bearer realm="${SECRET}"`,
      // On another 4xx, this would say that the caller is being throttled.
      ...(/^(408|429|5..)$/.test(what) && { 'retry-after': '7' }),
      ...(request.headers['x-answer-with'] && JSON.parse(request.headers['x-answer-with'])),
    })
    response.end(JSON.stringify({ error: { message: 'upstream words', code: 'their_code' } }))
  })
  return `http://127.0.0.1:${await listen(t, server)}`
}

/**
 * A loopback port that refuses connections. It is our end of a connection that stays open, so the
 * system gives it to nobody else while this process lives. A server that is told it can listen there.
 */
export async function closedPort() {
  const server = createTcpServer((peer) => peer.unref())
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const { address: host, port } = server.address()
  // Without `localAddress`, the system could use the same port for a call to another address.
  const holder = connect({ host, port, localAddress: host })
  await Promise.all([once(holder, 'connect'), once(server, 'connection')])
  server.close()
  return holder.unref().localPort
}

/** Sends bytes to a listening app, and parses what comes back before the socket closes. */
export async function sendRaw(app, text) {
  const socket = connect(app.server.address().port, '127.0.0.1')
  let raw = ''
  socket.on('data', (chunk) => (raw += chunk)).on('error', () => undefined)
  socket.write(text)
  await new Promise((resolve) => socket.on('close', resolve))
  const [head, body] = raw.split('\r\n\r\n')
  const [statusLine, ...lines] = head.split('\r\n')
  const headers = Object.fromEntries(lines.map((line) => line.split(/: (.*)/, 2)))
  return { raw, statusLine, status: Number(statusLine.split(' ')[1]), headers, body }
}

export const get = (path, more = '') =>
  `GET ${path} HTTP/1.1\r\nhost: x\r\nconnection: close\r\n${more}\r\n`

export async function askHttp2(origin, path, method = 'GET', json = undefined) {
  const session = connectHttp2(origin)
  const type = json && { 'content-type': 'application/json' }
  const stream = session.request({ ':path': path, ':method': method, ...type }).end(json)
  const result = { text: '' }
  stream.on('response', (headers) => (result.headers = headers))
  stream
    .on('data', (chunk) => (result.text += chunk))
    .on('error', (error) => (result.error = error))
  await new Promise((resolve) => stream.on('close', resolve))
  session.close()
  return { ...result, rstCode: stream.rstCode }
}
