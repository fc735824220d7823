import type { FastifyReply } from 'fastify'
import { askApp } from '../values/callback.js'
import type { Notes } from '../values/notes.js'
import { isObject, read } from '../values/read.js'

type Serializer = (body: unknown) => unknown

/** What `reply.send` would serialise a JSON body of this status with. */
function serializerFor(reply: FastifyReply, statusCode: number): Serializer {
  const status = String(statusCode)
  const found: unknown = [status, `${status.charAt(0)}xx`, 'default']
    .map((key) => reply.getSerializationFunction(key))
    .find(Boolean)
  // `reply.serialize` takes no content type, and so fails on schemas that are listed by one.
  if (isObject(found)) {
    const byType = read(found, 'application/json') ?? read(found, '*/*')
    // Fastify keeps nothing else there.
    return (byType as Serializer | undefined) ?? JSON.stringify
  }
  // One that was set on the reply was meant for the success. Fastify's own value for none is null.
  reply.serializer(null as never).code(statusCode)
  return (body) => reply.serialize(body)
}

const asText = (given: unknown) => (typeof given === 'string' ? given : undefined)

/** The body as the route's response schema shapes it, or `undefined` and a note if it does not fit. */
export function bySchema(body: unknown, statusCode: number, reply: FastifyReply, notes: Notes) {
  const call = (): unknown => serializerFor(reply, statusCode)(body)
  const name = `the default body was sent, since the route's serializer for ${String(statusCode)}`
  return askApp(name, 'gave no text', call, asText, notes)
}
