import { createRequire } from 'node:module'
import type { pino } from 'pino'
import { isError, prototypeOf, read } from '../values/read.js'
import { isSafeError, toFields } from './safe-error.js'

export type Serializer = (error: unknown) => unknown

let loaded: typeof pino | undefined

/** Loaded at need, so that those who bring another logger never pay for it. */
export function loadPino(): typeof pino {
  return (loaded ??= createRequire(import.meta.url)('pino') as typeof pino)
}

const standIns = new WeakSet<object>()

/** Whether this is pino's stock `err` serializer, of any copy of pino, or our stand-in for it. */
export function isStock(serializer: unknown): serializer is Serializer {
  if (serializer === loadPino().stdSerializers.err || standIns.has(serializer as object))
    return true
  // An app's own may have the same name.
  return /^function errSerializer[^]*\bpinoErrProto\b/.test(String(serializer))
}

/** Stands in for the stock serializer, which folds causes into one text and loses their codes. */
export function cleaningSerializer(clean: Serializer, given?: Serializer): Serializer {
  const serializer: Serializer = (value) => {
    // pino-http runs the stock serializer first, and that keeps its input in a hidden `raw`.
    const isSerialized =
      Object.hasOwn(Object(prototypeOf(value)) as object, 'raw') && !isError(value)
    const error = clean(isSerialized ? read(value, 'raw') : value)
    if (isSafeError(error)) return toFields(error)
    // It takes any value, whatever its type says.
    return isSerialized ? value : (given ?? loadPino().stdSerializers.err)(value as Error)
  }
  standIns.add(serializer)
  return serializer
}
