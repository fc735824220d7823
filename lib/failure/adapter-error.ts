import { AppError } from '../errors/app-error.js'
import type { Failure } from './failure.js'
import type { Link } from './link.js'

/** Shared by every installed copy, so that each knows the others' adapter errors. */
export const CAUSES = Symbol.for('fastify-error-boundary.untranslated')

/**
 * What an adapter throws for a foreign error. Its code and status are the best answer without the
 * app's options. The boundary answers from its causes, with those options.
 */
export class AdapterError extends AppError {
  readonly #causes: readonly Link[]

  constructor(service: string, { code, statusCode, isOperational, chain, thrown }: Failure) {
    super(code, `${service} failed`, { statusCode, cause: thrown })
    // To the app it is an AppError like any other.
    Reflect.deleteProperty(this, 'name')
    this.isOperational = isOperational
    this.#causes = chain
  }

  get [CAUSES](): readonly Link[] {
    return this.#causes
  }
}
