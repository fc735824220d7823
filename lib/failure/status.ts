import { readRetryHint } from '../client/retry-hint.js'
import type { Notes } from '../values/notes.js'
import { isObject, read } from '../values/read.js'

function asStatus(value: unknown): number | undefined {
  const status = typeof value === 'string' && value.length === 3 ? Number(value) : value
  return typeof status === 'number' && Number.isInteger(status) && status >= 200 && status <= 599
    ? status
    : undefined
}

/** Where an error keeps its status and headers: Boom's are in `output`. */
export function holderOf(error: unknown): unknown {
  return read(error, 'isBoom') === true ? read(error, 'output') : error
}

/** The HTTP status that an error or a response holds. */
export function statusOf(value: unknown): number | undefined {
  const holder = holderOf(value)
  return asStatus(read(holder, 'statusCode')) ?? asStatus(read(holder, 'status'))
}

/** The seconds that these headers ask a client to wait. */
export function delayIn(headers: unknown, notes: Notes): number | undefined {
  if (!isObject(headers)) return undefined
  try {
    const { delayMs } = readRetryHint(headers)
    return delayMs === undefined ? undefined : delayMs / 1000
  } catch (error) {
    notes.threw('reading headers', error)
    return undefined
  }
}
