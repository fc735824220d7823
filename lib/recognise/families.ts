import { chosenStatus } from './stamp.js'
import { unknownFailure, type Family, type Finding, type Scene } from './failure.js'
import { callerLeft, networkFailure } from './network.js'
import { upstreamResponse } from './upstream.js'
import { brokenResponse, validationFailure } from './validation.js'

/** The first match wins. */
const FAMILIES: readonly Family[] = [
  callerLeft,
  upstreamResponse,
  brokenResponse,
  validationFailure,
  chosenStatus,
  networkFailure,
]

/** Recognises anything that is not an `AppError`, with no help from the app's options. */
export function recogniseForeign(error: unknown, scene: Scene): Finding {
  for (const family of FAMILIES) {
    try {
      const finding = family(error, scene)
      if (finding) return finding
    } catch (fault) {
      scene.notes.threw('reading the error', fault)
    }
  }
  return unknownFailure()
}
