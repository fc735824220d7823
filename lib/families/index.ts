import { breaker } from './breaker.js'
import { command } from './command.js'
import { badValue, bug, systemError } from './language.js'
import type { Family } from '../failure/failure.js'
import { grpc } from './grpc.js'
import { network } from './network.js'
import { failedQuery } from '../stores/orms.js'
import { badRequest } from './bad-request.js'
import { driverMessage, store } from '../stores/store.js'
import { upstream } from './upstream.js'
import { brokenResponse, invalidRequest, validation } from './validation/validation.js'

/** The first match wins. */
export const FAMILIES: readonly Family[] = [
  brokenResponse,
  invalidRequest,
  bug,
  store,
  driverMessage,
  grpc,
  command,
  upstream,
  validation,
  badRequest,
  breaker,
  network,
  failedQuery,
  badValue,
  systemError,
]

/** Those that can know an error which has nothing but a class and a message. */
export const BY_MESSAGE: readonly Family[] = [bug, badRequest, driverMessage, network, badValue]
