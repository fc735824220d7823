import './types/fastify.js'
import { adapter } from './lib/boundary/adapter.js'
import { createBoundary } from './lib/boundary/create-boundary.js'
import { AppError, isAppError } from './lib/errors/app-error.js'
import { defineErrors } from './lib/errors/define-errors.js'
import { httpErrors } from './lib/errors/http-errors.js'
import { cleanLogs } from './lib/http/log-controller.js'
import { errorPlugin } from './lib/http/plugin.js'
import { serverOptions } from './lib/http/server-options.js'
import { cleanErrors } from './lib/clean/clean-errors.js'

export type {
  AdapterOptions,
  Boundary,
  BoundaryOptions,
  ErrorClass,
  Logger,
  Outcome,
  Report,
  RetryRule,
  RunOptions,
  Translator,
  TranslatorPlace,
} from './types/boundary.js'
export type {
  Catalog,
  CatalogEntry,
  CatalogOf,
  Factory,
  FactoryWithDetails,
} from './types/catalog.js'
export type {
  AppErrorOptions,
  ErrorHeaders,
  KnownCode,
  LogLevel,
  Origin,
  Register,
  RequestPart,
  Retryable,
  StatusOptions,
  ThrowOptions,
  ValidationIssue,
} from './types/errors.js'
export type { Assert, BuiltInErrors, HttpErrors } from './types/http-errors.js'
export type {
  ErrorPluginOptions,
  ErrorResponses,
  Format,
  Localization,
  Localize,
  LocalizedError,
  RenderPage,
} from './types/plugin.js'
export type { ErrorSchema } from './types/schema.js'
export type { CatalogCode, ErrorCatalog, PublicError } from './types/wire.js'

export {
  adapter,
  AppError,
  AppError as HttpError,
  cleanErrors,
  cleanLogs,
  createBoundary,
  defineErrors,
  errorPlugin,
  errorPlugin as default,
  httpErrors,
  isAppError,
  serverOptions,
}
