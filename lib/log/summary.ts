import { driverMessage } from '../recognise/store-text.js'
import { validationMessage } from '../recognise/validation.js'
import { LIMITS } from '../values/limits.js'
import type { Notes } from '../values/notes.js'
import { codeOf, isObject, readText, typeOf } from '../values/read.js'
import { scrub } from '../values/scrub.js'
import { fit } from '../values/text.js'

const MAX_LABEL = 128

interface Summary {
  type: string
  message: string
  code: string | undefined
}

function messageOf(error: unknown, notes: Notes): string {
  if (typeof error === 'function') return ''
  if (!isObject(error)) return String(error)
  const message = readText(error, 'message', notes) ?? ''
  try {
    return validationMessage(error) ?? driverMessage(error, message) ?? message
  } catch (fault) {
    notes.threw('reading the error', fault)
    return ''
  }
}

/** A message as it may be logged. */
export function loggableText(message: string, notes: Notes, limit = LIMITS.message): string {
  if (fit(message, limit) !== message) notes.add(`message was cut to ${String(limit)} bytes`)
  return scrub(message, limit)
}

/** An error's type, message and code, cleared of inputs, rows and credentials. */
export function summarise(error: unknown, notes: Notes, limit: number = LIMITS.message): Summary {
  const code = codeOf(error) ?? codeOf(error, 'errorCode')
  return {
    type: fit(typeOf(error), MAX_LABEL),
    message: loggableText(messageOf(error, notes), notes, limit),
    code: code === undefined ? undefined : fit(code, MAX_LABEL),
  }
}
