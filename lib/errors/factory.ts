import type { StatusOptions } from '../../types/errors.js'
import { isError, isObject } from '../values/read.js'
import { DefinedError, type AppError } from './app-error.js'
import { DEFINITION, type Definition } from './definition.js'
import { addStack } from './stack.js'

type UntypedFactory = (...args: unknown[]) => AppError

/** `SOME_CODE` gives `someCode`. */
export function factoryName(code: string): string {
  // @fastify/sensible spells this one without capitals.
  if (code === 'IM_A_TEAPOT') return 'imateapot'
  return code.toLowerCase().replace(/_(.)/g, (_, letter: string) => letter.toUpperCase())
}

function toOptions(value: unknown): StatusOptions | undefined {
  if (!isObject(value)) return undefined
  // Read as options, an error would have its own `code`, `headers` and `details` sent.
  return isError(value) ? { cause: value } : value
}

/** Makes an error from a factory's arguments. It has no stack yet. */
export function create(definition: Definition, first: unknown, second?: unknown): AppError {
  const message = typeof first === 'string' ? first : undefined
  const options = toOptions(first) ?? toOptions(second)
  const code = (definition.isBuiltIn ? options?.code : undefined) ?? definition.code
  return new DefinedError(code, message, options, definition)
}

/** The same function, but that its error has a stack, which starts where it is called. */
export function withStack(make: UntypedFactory): UntypedFactory {
  return function factory(...args) {
    const error = make(...args)
    addStack(error, factory)
    return error
  }
}

/** The factories by name. Each holds its definition, so an object of them is a catalog. */
export function factoriesOf(definitions: Iterable<Definition>): Record<string, UntypedFactory> {
  const factories: Record<string, UntypedFactory> = {}
  for (const definition of definitions) {
    const factory = withStack((first, second) => create(definition, first, second))
    factories[factoryName(definition.code)] = Object.assign(factory, { [DEFINITION]: definition })
  }
  return factories
}
