import type { Family } from '../failure/link.js'
import { driver, driverMessage } from '../stores/drivers.js'
import { failedQuery, orm } from '../stores/orms.js'
import { prisma } from '../stores/prisma.js'
import { badRequest } from './bad-request.js'
import { breaker } from './breaker.js'
import { command } from './command.js'
import { grpc } from './grpc.js'
import { badHeader, badValue, bug, systemError } from './language.js'
import { network } from './network.js'
import { remoteStatus, upstream } from './upstream.js'
import { brokenResponse, invalidRequest, validation } from './validation/validation.js'

/** The first match wins. ORMs come before the drivers, whose fields some of them copy. */
export const FAMILIES: readonly Family[] = [
  brokenResponse,
  invalidRequest,
  bug,
  prisma,
  orm,
  driver,
  driverMessage,
  grpc,
  command,
  upstream,
  validation,
  badRequest,
  breaker,
  network,
  failedQuery,
  remoteStatus,
  badValue,
  badHeader,
  systemError,
]

/** Those that can know an error with only a class and a message. Trying all costs its 500 10%. */
export const BY_MESSAGE: readonly Family[] = [bug, badRequest, driverMessage, network, badValue]
