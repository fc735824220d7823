import type { LogFn } from 'pino'
import { SERIALIZERS, withSerializers } from '../log/logger.js'
import { isSafeError, toFields } from '../log/safe-error.js'
import type { Serializer } from '../log/serializer.js'
import { LEFT_OUT } from '../redact/cleaner.js'
import { REDACTED } from '../redact/spans.js'
import { catchIfPromise, holds, isObject, read, typeOf, type Fields } from '../values/read.js'

// The app's own code was written for the original error, and may read a field that the copy lacks.
// That must not make the call throw, or lose its line.

export type Hook = (this: object, args: unknown[], method: LogFn, level: number) => unknown

/** It names only the fault's class, since its message may quote what the app meant to hide. */
const noteOn = (what: string, fault: unknown): string =>
  `${what} threw ${typeOf(fault)} on a line with a cleaned error. Name the fields that it reads in logFields`

/** The logger's serializers. If one throws, an error is written as usual, and any other value is not. */
function guardedSerializers(logger: object): Fields {
  const own = Object(read(logger, SERIALIZERS)) as Fields
  const guarded = Object.create(own) as Fields
  for (const [key, serializer] of Object.entries(own)) {
    if (typeof serializer !== 'function') continue
    guarded[key] = (value: unknown): unknown => {
      try {
        return (serializer as Serializer).call(own, value)
      } catch (fault) {
        const error = isSafeError(value) ? toFields(value) : undefined
        return {
          ...error,
          notes: [noteOn(`serializers.${key}`, fault), read(error, 'notes') ?? []].flat(),
        }
      }
    }
  }
  return guarded
}

/** Pino's `redact` with a `censor` that cannot throw, if it has a function there. */
export function guardedRedact(redact: unknown): { redact: object } | undefined {
  const own = read(redact, 'censor')
  if (typeof own !== 'function') return undefined
  const censor = (value: unknown, path: unknown): unknown => {
    try {
      return own.call(undefined, value, path)
    } catch {
      return REDACTED
    }
  }
  return { redact: { ...(redact as object), censor } }
}

/** Lines with less and less in them. The code that threw may be what hides the other fields. */
function lesserLines([first, ...rest]: unknown[], note: string, errorKey: string): unknown[][] {
  const fields = isSafeError(first) ? { [errorKey]: first } : isObject(first) ? first : {}
  const errors = Object.entries(fields).filter(([, value]) => isSafeError(value))
  const text = (isObject(first) ? rest : [first, ...rest]).map((one, at) =>
    isSafeError(one) || (at === 0 && typeof one === 'string') ? one : LEFT_OUT,
  )
  const words = typeof text[0] === 'string' ? text[0] : read(fields[errorKey], 'message')
  return [
    [
      { ...Object.fromEntries(errors), notes: [note, 'all but its errors and text was left out'] },
      ...text,
    ],
    [{ notes: [note, 'all but its text was left out'] }, words],
  ]
}

/** Calls the app's hook with arguments that have cleaned errors, and sees that the line is written. */
export function writeCleaned(
  logger: object,
  hook: Hook,
  [args, method, level]: Parameters<Hook>,
  errorKey: string,
): void {
  const write = (to: object, line: unknown[]): true => {
    withSerializers(to, guardedSerializers(to), () => {
      Reflect.apply(method, to, line)
    })
    return true
  }
  const rescue = (to: object, line: unknown[], what: string, fault: unknown): void => {
    const lines = lesserLines(line, noteOn(what, fault), errorKey)
    // If not even those can be written, the logger is broken with or without us.
    if (!lines.some((lesser) => holds(() => write(to, lesser)))) throw fault
  }
  let state: 'unwritten' | 'written' | 'broken' = 'unwritten'
  function guardedMethod(this: object, ...line: unknown[]): void {
    state = 'broken'
    try {
      write(this, line)
    } catch (fault) {
      // A missing field gives a TypeError. Any other may be a stream's, after another has had the line.
      if (typeOf(fault) !== 'TypeError') throw fault
      rescue(this, line, 'a formatter, mixin or censor', fault)
    }
    state = 'written'
  }
  const onFault = (fault: unknown): void => {
    if (state === 'broken') throw fault
    if (state === 'unwritten') rescue(logger, args, 'hooks.logMethod', fault)
  }
  try {
    // A hook may change the list that it is given.
    catchIfPromise(hook.call(logger, [...args], guardedMethod, level), onFault)
  } catch (fault) {
    onFault(fault)
  }
}
