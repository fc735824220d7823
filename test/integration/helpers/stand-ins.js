// Servers on loopback that say one thing to a real driver. The benchmark loads this too, so it is JavaScript.
import { Buffer } from 'node:buffer'
import { once } from 'node:events'
import { createServer } from 'node:net'
import mysql from 'mysql2'

const host = '127.0.0.1'
const ignore = () => undefined

/** Gives `work` the address of a server that calls `onSocket`, and stops the server afterwards. */
export async function withServer(onSocket, work) {
  const sockets = new Set()
  const server = createServer((socket) => {
    sockets.add(socket.on('error', ignore))
    onSocket(socket)
  })
  await once(server.listen(0, host), 'listening')
  try {
    return await work({ host, port: server.address().port })
  } finally {
    server.close()
    for (const socket of sockets) socket.destroy()
  }
}

/** Answers the first thing that it is sent with these bytes, and hangs up. */
export const answering = (bytes) => (socket) => socket.once('data', () => socket.end(bytes))

function postgresPacket(type, body) {
  const length = Buffer.alloc(4)
  length.writeInt32BE(Buffer.byteLength(body) + 4)
  return Buffer.concat([Buffer.from(type), length, Buffer.from(body)])
}

/** An ErrorResponse with no more fields than the protocol asks for. */
export const postgresError = (severity, state, message) =>
  postgresPacket('E', `S${severity}\0C${state}\0M${message}\0\0`)

/** Lets anyone in, and then answers the first query with these bytes. */
export const postgresAfterLogin = (bytes) => (socket) =>
  socket.once('data', () => {
    socket.write(Buffer.concat([postgresPacket('R', '\0\0\0\0'), postgresPacket('Z', 'I')]))
    answering(bytes)(socket)
  })

/** Lets anyone in by MySQL's protocol, and answers each query with this error. */
export const mysqlAnswering = (errno, state, message) => (stream) => {
  const body = Buffer.from(`\xff\0\0#${state}${message}`, 'latin1')
  body.writeUInt16LE(errno, 1)
  const head = Buffer.from([body.length % 256, body.length >> 8, 0, 1])
  const connection = mysql.createConnection({ stream, isServer: true }).on('error', ignore)
  connection.serverHandshake({
    protocolVersion: 10,
    serverVersion: '8.0.0',
    connectionId: 1,
    statusFlags: 2,
    characterSet: 45,
    // Protocol 4.1, with its authentication and a database's name.
    capabilityFlags: 0x8209,
    authCallback: (_login, done) => {
      done(null)
      stream.removeAllListeners('data').on('data', () => stream.write(Buffer.concat([head, body])))
    },
  })
}
