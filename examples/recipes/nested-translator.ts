import { httpErrors, type Translator } from 'fastify-error-boundary'

export class LockError extends Error {}

function hasLockError(error: unknown, depth = 0): boolean {
  if (error instanceof LockError) return true
  return error instanceof Error && depth < 5 && hasLockError(error.cause, depth + 1)
}

export const locks: Translator = (error) =>
  hasLockError(error) ? httpErrors.conflict({ retryAfter: 2, cause: error }) : undefined
