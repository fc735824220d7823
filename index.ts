import './types/fastify.js'
import { adapter } from './lib/boundary/adapter.js'
import { createBoundary } from './lib/boundary/create-boundary.js'
import { AppError, isAppError } from './lib/errors/app-error.js'
import { defineErrors } from './lib/errors/define-errors.js'
import { httpErrors } from './lib/errors/http-errors.js'
import { cleanLogs } from './lib/http/log-controller.js'
import { errorPlugin } from './lib/http/plugin.js'
import { serverOptions } from './lib/http/server-options.js'

export type {
  AdapterOptions,
  Boundary,
  BoundaryOptions,
  Outcome,
  Report,
  RunOptions,
  Translator,
} from './types/boundary.js'
export type {
  Catalog,
  CatalogEntry,
  CatalogOf,
  Factory,
  FactoryWithDetails,
} from './types/catalog.js'
export type {
  KnownCode,
  Register,
  Retryable,
  ThrowOptions,
  ValidationIssue,
} from './types/errors.js'
export type { HttpErrors } from './types/http-errors.js'
export type { ErrorPluginOptions } from './types/plugin.js'
export type { ErrorCatalog, PublicError } from './types/wire.js'

// What `require()` gives: the plugin itself, with the named exports on it.
const required = Object.assign(errorPlugin, {
  adapter,
  AppError,
  cleanLogs,
  createBoundary,
  defineErrors,
  errorPlugin,
  HttpError: AppError,
  httpErrors,
  isAppError,
  serverOptions,
})

export {
  adapter,
  AppError,
  AppError as HttpError,
  cleanLogs,
  createBoundary,
  defineErrors,
  errorPlugin,
  errorPlugin as default,
  httpErrors,
  isAppError,
  required as 'module.exports',
  serverOptions,
}
