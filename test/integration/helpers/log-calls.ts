import { Agent, createServer } from 'node:http'
import { PGlite } from '@electric-sql/pglite'
import axios from 'axios'
import { z } from 'zod'
import { httpErrors } from '../../../index.js'
import { caught, SECRET, until } from '../../helpers/app.js'
import { fc } from '../../helpers/random.js'
import { closedPort, listen } from '../../helpers/sockets.js'

// Arbitrary log calls. Each is a plan, so that every logger gets objects of its own.

export class DomainError extends Error {}

/** Real errors, with markers in what the cleaned copy takes from their fields. */
export async function libraryErrors(t) {
  const headers = { authorization: `Bearer ${SECRET}` }
  const answer = (_, response) => response.writeHead(404, { 'x-request-id': 'call901x' }).end()
  const origin = `http://127.0.0.1:${await listen(t, createServer(answer))}`
  const db = await PGlite.create()
  await db.exec('create table call902x (id text constraint one_id unique)')
  const makers = [
    () => axios.get(`${origin}/404/call904x`, { headers, httpAgent: new Agent() }),
    async () => fetch(`http://127.0.0.1:${await closedPort()}`),
    () => z.object({ age: z.number() }).parse({ age: 'a' }),
    () => db.query('insert into call902x values ($1), ($1)', [SECRET]),
  ]
  const errors = []
  for (const make of makers) errors.push(await caught(make))
  await db.close()
  // Pino 8 and 9 redact in place, which would break a socket that is still open.
  await until(() => errors[0].request.socket.closed)
  await new Promise(setImmediate)
  return errors
}

/** Gives a way to undo any change to these errors. Pino 8 and 9 redact in place, and may not put all back. */
export function restorerOf(errors) {
  const [fields, depths] = [[], new Map(errors.map((error) => [error, 0]))]
  for (const [object, depth] of depths) {
    for (const [key, { value, writable }] of Object.entries(
      Object.getOwnPropertyDescriptors(object),
    )) {
      if (writable) fields.push([object, key, value])
      if (typeof value === 'object' && value && depth < 4 && !depths.has(value))
        depths.set(value, depth + 1)
    }
  }
  return () => {
    for (const [object, key, value] of fields) if (object[key] !== value) object[key] = value
  }
}

const KEYS = ['email', 'orderId', 'errorCode', 'code', 'context', 'original', 'error', 'job', 'url']
const TO_JSON = ['method', 'own field', 'arrow', 'returns itself', 'copies itself', 'renames']
const optional = (arbitrary, freq = 2) => fc.option(arbitrary, { nil: undefined, freq })

const { value, error } = fc.letrec((tie) => {
  const field = fc.record({
    key: fc.constantFrom(...KEYS),
    held: tie('value'),
    how: fc.constantFrom('plain', 'plain', 'plain', 'getter'),
  })
  const shape = {
    fields: fc.uniqueArray(field, { maxLength: 4, selector: ({ key }) => key }),
    toJSON: optional(fc.record({ kind: fc.constantFrom(...TO_JSON), drops: fc.nat(3) })),
  }
  const nested = { depthIdentifier: 'line', maxDepth: 3, depthSize: 'large' }
  const inner = fc.oneof(nested, fc.constant(undefined), tie('error'))
  return {
    value: fc.oneof(
      nested,
      { arbitrary: fc.constant({ is: 'marker' }), weight: 3 },
      { arbitrary: tie('error'), weight: 2 },
      fc.record({ is: fc.constant('list'), items: fc.array(tie('value'), { maxLength: 2 }) }),
      fc.record({ is: fc.constant('object'), ...shape }),
      fc.record({ is: fc.constant('instance'), ...shape, secluded: optional(tie('value')) }),
    ),
    error: fc.oneof(
      fc.record({ is: fc.constant('library'), which: fc.constantFrom(0, 0, 0, 1, 2, 3) }),
      {
        weight: 3,
        arbitrary: fc.record({
          is: fc.constantFrom('listed', 'listed', 'unknown', 'ours', 'aggregate'),
          ...shape,
          cause: inner,
          member: inner,
          statusCode: fc.constantFrom(undefined, 404, 409),
        }),
      },
    ),
  }
})

export const calls = fc.record({
  way: fc.constantFrom('fields', 'fields', 'fields', 'first', 'format', 'binding'),
  fields: fc.dictionary(fc.constantFrom('err', 'error', 'job'), fc.oneof(value, error), {
    minKeys: 1,
  }),
  error,
  text: fc.constantFrom(undefined, 'Failed'),
})

function addToJSON(object, { kind, drops }, secluded) {
  const dropped = Object.keys(object)[drops]
  const without = (source) => {
    const kept = Object.entries(source).filter(([key]) => key !== 'toJSON' && key !== dropped)
    return Object.fromEntries(
      kind === 'renames' ? kept.map(([key, held]) => [`my_${key}`, held]) : kept,
    )
  }
  function method() {
    if (kind === 'returns itself') return this
    const json = { ...without(this), ...secluded?.(this) }
    // JSON does not call the result's own.
    return kind === 'copies itself' ? { ...json, toJSON: method } : json
  }
  if (kind === 'arrow') object.toJSON = () => ({ ...method.call(object), toJSON: object.toJSON })
  else if (kind === 'own field') object.toJSON = method
  else {
    const toJSON = { value: method, writable: true }
    Object.setPrototypeOf(object, Object.create(Object.getPrototypeOf(object), { toJSON }))
  }
}

class Job {
  #secluded
  constructor(secluded) {
    this.#secluded = secluded
  }
  static secluded = (job) => ({ secluded: job.#secluded })
}

const ERRORS = {
  listed: (message, options) => new DomainError(message, options),
  unknown: (message, options) => new Error(message, options),
  ours: (message, options) => httpErrors.conflict(message, options),
  aggregate: (message, options, member) =>
    new AggregateError(member ? [member] : [], message, options),
}

/** Makes what a plan describes. Each value is a new marker, `mark1x`, and each message has one, `said1x`. */
export function make(call, libraries, toJSON) {
  let [count, hasError] = [0, false]
  const unused = [...libraries]
  const build = (plan) => {
    if (!plan) return undefined
    if (plan.is === 'marker') return `mark${++count}x`
    if (plan.is === 'list') return plan.items.map(build)
    hasError ||= plan.is !== 'object' && plan.is !== 'instance'
    // A marker stands in one place only.
    if (plan.is === 'library') return unused.splice(plan.which % unused.length, 1)[0] ?? new Error()
    const options = plan.cause && { cause: build(plan.cause) }
    const object =
      ERRORS[plan.is]?.(`said${++count}x password=${SECRET}`, options, build(plan.member)) ??
      (plan.is === 'object' ? {} : new Job(build(plan.secluded)))
    if (plan.statusCode) object.statusCode = plan.statusCode
    for (const { key, held, how } of plan.fields) {
      const member = build(key === 'code' ? { is: 'marker' } : held)
      if (how === 'plain') object[key] = member
      else
        Object.defineProperty(object, key, {
          enumerable: true,
          configurable: true,
          get: () => member,
        })
    }
    if (plan.toJSON && toJSON !== 'absent') {
      const drops = toJSON === 'keeps all' ? -1 : plan.toJSON.drops
      addToJSON(object, { ...plan.toJSON, drops }, plan.secluded && Job.secluded)
    }
    return object
  }
  const text = call.text ? [call.text] : []
  const isOne = call.way === 'first' || call.way === 'binding'
  const built = isOne
    ? build(call.error)
    : Object.fromEntries(Object.entries(call.fields).map(([key, plan]) => [key, build(plan)]))
  const send = (log) => {
    if (call.way === 'binding') log.child({ err: built }).error('Bound')
    else if (call.way === 'format') log.error('%o', built)
    else log.error(built, ...text)
  }
  return { send, hasError }
}
