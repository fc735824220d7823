import type { LogFn, Logger } from 'pino'
import type { AnyLoggerOptions, CleanErrorsOptions, LoggerOptions } from '../../types/logger.js'
import { check, configError, FUNCTION, isRecord } from '../checks/check.js'
import { checkRedaction, REDACTION_OPTIONS } from '../policy/options.js'
import { compilePolicy, type Policy } from '../policy/policy.js'
import { isError, read } from '../values/read.js'
import { LineCleaner } from './clean-line.js'
import { ErrorSearch, isFlat } from './error-search.js'
import { cleaningSerializer, isStock, type Serializer } from './serializer.js'

type Hook = (this: Logger, args: unknown[], method: LogFn, level: number) => void

const asItIs: Hook = function (args, method) {
  Reflect.apply(method, this, args)
}

function cleaningHook(policy: Policy, next: Hook): Hook {
  return function (args, method, level) {
    if (isFlat(args)) {
      next.call(this, args, method, level)
      return
    }
    const search = new ErrorSearch(args)
    if (search.errors.length === 0) {
      try {
        next.call(this, args, method, level)
        return
      } catch (fault) {
        // Pino throws on some values that it cannot read, and a copy has none.
        if (search.flawed.length === 0) throw fault
      }
    }
    const line = new LineCleaner(policy)
    next.call(this, line.withMessages(search.replaced(line.error)), method, level)
  }
}

// Their values are not quoted, since they may hold a transport's credentials.
function checkLoggerOptions(options: unknown): void {
  if (!isRecord(options) || typeof options.child === 'function')
    throw configError(
      "loggerOptions must be an object of pino's options, not a logger or a boolean",
    )
  const misplaced = Object.keys(REDACTION_OPTIONS).find((key) => key !== 'redact' && key in options)
  if (misplaced)
    throw configError(`loggerOptions.${misplaced} belongs in the second argument of cleanErrors`)
  check('loggerOptions.hooks.logMethod', read(options.hooks, 'logMethod') ?? asItIs, FUNCTION)
}

/**
 * Returns pino's options with a hook that cleans every error in a line, whoever logs it.
 *
 * @example
 * const app = Fastify({ logger: cleanErrors({ level: 'info' }, { secrets: [botToken] }) })
 * const workerLog = pino(cleanErrors())
 */
export function cleanErrors(
  loggerOptions?: undefined,
  options?: CleanErrorsOptions,
): { level?: string }
export function cleanErrors<Options extends LoggerOptions>(
  loggerOptions: Options | undefined,
  options?: CleanErrorsOptions,
): Options
export function cleanErrors<Options extends AnyLoggerOptions>(
  loggerOptions: Options,
  options?: CleanErrorsOptions,
): Options
export function cleanErrors(
  loggerOptions: LoggerOptions = {},
  options: CleanErrorsOptions = {},
): object {
  checkLoggerOptions(loggerOptions)
  checkRedaction(options)
  const policy = compilePolicy(options)
  const { hooks, serializers } = loggerOptions
  const clean = (value: unknown): unknown =>
    isError(value) ? new LineCleaner(policy).error(value) : value
  const ours: Record<string, Serializer> = serializers?.err
    ? {}
    : { err: cleaningSerializer(clean) }
  for (const [key, own] of Object.entries(serializers ?? {}))
    if (isStock(own)) ours[key] = cleaningSerializer(clean, own)
  return {
    ...loggerOptions,
    // Pino's types have overloads of the arguments, which are passed on in the same order.
    hooks: { ...hooks, logMethod: cleaningHook(policy, (hooks?.logMethod ?? asItIs) as Hook) },
    serializers: { ...serializers, ...ours },
  }
}
