import type { WebsocketPluginOptions } from '@fastify/websocket'

export const errorHandler: WebsocketPluginOptions['errorHandler'] = (error, socket, request) => {
  const sent = request.boundary.report(error)
  socket.send(JSON.stringify(sent))
  socket.close(sent.statusCode < 500 ? 1008 : 1011)
}
