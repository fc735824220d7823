import type { AnyLoggerOptions, CleanErrorsOptions, LoggerOptions } from '../../types/logger.js'
import { check, configError, FUNCTION, isRecord } from '../checks/check.js'
import { isSafeError } from '../log/safe-error.js'
import { cleaningSerializer, isStock, type Serializer } from '../log/serializer.js'
import { checkRedaction, REDACTION_OPTIONS } from '../policy/options.js'
import { compilePolicy, type Policy } from '../policy/policy.js'
import type { Path } from '../values/masked.js'
import { holds, isError, read, readText } from '../values/read.js'
import { LineCleaner } from './clean-line.js'
import { ErrorSearch, isFlat, type Met } from './error-search.js'
import { hiddenPathsFor, type HiddenUnder } from './hidden-paths.js'
import { withErrorsReplaced } from './line-copy.js'
import { guardedRedact, writeCleaned, type Hook } from './rescue.js'

const asItIs: Hook = function (args, method) {
  Reflect.apply(method, this, args)
}

function cleaningHook(
  policy: Policy,
  hiddenOf: (logger: object) => HiddenUnder,
  errorKey: string,
  next: Hook,
): Hook {
  return function (args, method, level) {
    if (isFlat(args)) return next.call(this, args, method, level)
    const under = hiddenOf(this)
    const search = new ErrorSearch(args, under)
    if (search.errors.length === 0) {
      try {
        return next.call(this, args, method, level)
      } catch (fault) {
        // Pino throws on some values that it cannot read, and a copy has none.
        if (search.flawed.length === 0) throw fault
      }
    }
    // Pino puts an error that comes first under its key, unless it is another realm's.
    const pathsIn = (one: Met): readonly Path[] =>
      search.isFirst(one) && holds(() => one.value instanceof Error)
        ? under(errorKey)(1)
        : one.hidden(one.depth)
    const line = new LineCleaner(policy)
    const cleaned = withErrorsReplaced(search, (one) => line.error(one.value, pathsIn(one)))
    writeCleaned(this, next, [line.withMessages(cleaned), method, level], errorKey)
    return undefined
  }
}

// These errors do not quote the logger's options, which may hold a transport's credentials.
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
  const hiddenOf = hiddenPathsFor(loggerOptions)
  // A child's bindings pass through no hook.
  const serializerFor = (key: string, given?: Serializer): Serializer => {
    const paths = hiddenOf()(key)(1)
    const clean = (value: unknown): unknown =>
      isError(value) && !isSafeError(value) ? new LineCleaner(policy).error(value, paths) : value
    return cleaningSerializer(clean, given)
  }
  const ours: Record<string, Serializer> = serializers?.err ? {} : { err: serializerFor('err') }
  for (const [key, own] of Object.entries(serializers ?? {}))
    if (isStock(own)) ours[key] = serializerFor(key, own)
  const errorKey = readText(loggerOptions, 'errorKey') ?? 'err'
  // `checkLoggerOptions` found a function there, or nothing.
  const next = (read(hooks, 'logMethod') ?? asItIs) as Hook
  return {
    ...loggerOptions,
    ...guardedRedact(loggerOptions.redact),
    hooks: { ...hooks, logMethod: cleaningHook(policy, hiddenOf, errorKey, next) },
    serializers: { ...serializers, ...ours },
  }
}
