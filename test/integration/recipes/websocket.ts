import type { WebsocketPluginOptions } from '@fastify/websocket'

export const errorHandler: WebsocketPluginOptions['errorHandler'] = (error, socket, request) => {
  const sent = request.boundary.report(error)
  // Until the client agrees to close, it could go on sending.
  socket.removeAllListeners('message')
  socket.send(JSON.stringify(sent))
  socket.close(sent.statusCode < 500 ? 1008 : 1011)
}
