import type { Translator } from '../../types/boundary.js'
import type { AppError } from '../errors/app-error.js'
import type { BuiltInCode } from '../errors/codes.js'
import { builtIn, forStatus } from '../errors/definition.js'
import { create } from '../errors/factory.js'
import { addStack } from '../errors/stack.js'
import type { Facts, StoreFailure } from '../failure/facts.js'
import type { Chain, Link } from '../failure/link.js'
import { isConnectionFailure, isFetchFailure, isTimedOut } from '../families/network.js'
import { callOf } from '../recognise/call.js'
import { readChain } from '../recognise/chain.js'
import { chosenStatus, isDenial } from '../recognise/chosen-status.js'
import { decidersOf } from '../recognise/deciders.js'
import type { PlaceWithDeciders } from '../recognise/translate.js'
import type { Engine } from '../stores/engine.js'
import { Notes } from '../values/notes.js'
import { read, readText } from '../values/read.js'
import { modelIssues } from './model-issues.js'

const CODES: Partial<Record<StoreFailure, BuiltInCode>> = {
  conflict: 'CONFLICT',
  busy: 'SERVICE_UNAVAILABLE',
  timeout: 'EXTERNAL_TIMEOUT',
  lost: 'DATABASE_CONNECTION_FAILED',
  noRecord: 'NOT_FOUND',
}

// In the definition and not on the error, so that the app's `retryableCodes` still come first.
const REJECTED = { ...builtIn('INTERNAL_SERVER_ERROR'), isBuiltIn: false, retryable: false }

function errorFor(kind: StoreFailure, cause: unknown, link: Link): AppError | undefined {
  if (kind === 'rejected') {
    return Object.assign(create(REJECTED, link.logged, { cause }), { isOperational: false })
  }
  const code = CODES[kind]
  return code && create(builtIn(code), { cause })
}

/** A model's issues go with any 4xx, as a validator's do, but not to a caller who is turned away. */
function invalidModel(cause: unknown, link: Link, status = 400): AppError {
  if (isDenial(status)) return create(forStatus(status), { cause })
  const details = { issues: modelIssues(link.error) }
  return Object.assign(create(builtIn('VALIDATION_ERROR'), { cause, details }), {
    statusCode: status,
    ...(status !== 400 && { retryable: false }),
  })
}

function isUnreachable(deciders: Chain, engines: readonly Engine[]): boolean {
  const sockets = deciders.filter((link) => isConnectionFailure(link) || isTimedOut(link))
  // An HTTP call inside a transaction has the driver's frames too.
  if (sockets.length === 0 || deciders.some((link) => isFetchFailure(link) || callOf(link)))
    return false
  const isDrivers = (link: Link): boolean => {
    const { error } = link
    // postgres.js 3 leaves `query` undefined if it never got to send one.
    const hasQuery =
      readText(error, 'query') !== undefined ||
      ['query', 'parameters'].every((key) => key in Object(error))
    if (hasQuery || read(error, 'fatal') === true) return true
    const packages = link.frames().match(/(?<=node_modules[\\/])[\w-]+(?=[\\/])/g) ?? []
    return engines.some(
      (engine) =>
        engine.ports?.includes(read(error, 'port')) === true ||
        packages.some((name) => engine.packages?.includes(name)),
    )
  }
  return deciders.some(({ facts }) => facts?.store) || sockets.some(isDrivers)
}

interface Scope {
  /** Those whose lost sockets it answers for. */
  engines: readonly Engine[]
  answers: (store: NonNullable<Facts['store']>) => boolean
  heedsReplyStatus: boolean
}

function translate(deciders: Chain, replyStatus: number | undefined, scope: Scope) {
  const [head] = deciders
  const chosen = chosenStatus(deciders, replyStatus)
  // An error to which the app gave a status keeps it. Under `ownErrors`, a model's keeps its issues too.
  const keepsIssues =
    head.facts?.store?.kind === 'invalidModel' && head.isUnlisted && chosen === head.status
  if (chosen !== undefined && !keepsIssues) return undefined
  const status = chosen ?? [head.status ?? replyStatus].find(isDenial)
  // The driver, which is deepest, knows best.
  for (const link of deciders.toReversed()) {
    const store = link.facts?.store
    if (!store?.kind || !scope.answers(store)) continue
    if (store.kind === 'invalidModel') return invalidModel(head.error, link, status)
    const error = errorFor(store.kind, head.error, link)
    if (error) return error
  }
  return isUnreachable(deciders, scope.engines) ? errorFor('lost', head.error, head) : undefined
}

/** A translator of data stores' errors. It finds the driver's error under any wrapper. */
export function storeTranslator(scope: Scope): Translator {
  return function translator(error, place?: PlaceWithDeciders) {
    const replyStatus = scope.heedsReplyStatus ? place?.replyStatus : undefined
    // A boundary has read the chain already, and logs the driver's stack in place of ours.
    const known = place?.deciders?.[0].error === error ? place?.deciders : undefined
    const result = translate(
      known ?? decidersOf(readChain(error, new Notes())[0]),
      replyStatus,
      scope,
    )
    if (result && !known) addStack(result, translator)
    return result
  }
}
