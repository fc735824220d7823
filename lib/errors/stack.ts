type Caller = ((...args: never[]) => unknown) | (new (...args: never[]) => unknown)

// Read-only under `node --frozen-intrinsics`.
const canLimitStacks = Object.getOwnPropertyDescriptor(Error, 'stackTraceLimit')?.writable === true

/**
 * The stack is most of an error's cost, so it is taken only once, by `addStack`. Both put the
 * limit back without a call, since any call may overflow the stack.
 */
export class StacklessError extends Error {
  constructor(message?: string, options?: ErrorOptions) {
    const frames = Error.stackTraceLimit
    // With no number at all, V8 does not even start to walk the stack.
    if (canLimitStacks) Error.stackTraceLimit = undefined as unknown as number
    try {
      super(message, options)
    } finally {
      if (canLimitStacks) Error.stackTraceLimit = frames
    }
  }
}

/**
 * Gives the error a stack that starts where `caller` was called. A 4xx keeps only that line. It
 * returns nothing, so that it is never a tail call, which on Bun takes `caller` off the stack.
 */
export function addStack(error: Error & { statusCode: number }, caller: Caller): void {
  const frames = Error.stackTraceLimit
  const isShort = canLimitStacks && error.statusCode < 500 && frames > 1
  if (isShort) Error.stackTraceLimit = 1
  try {
    Error.captureStackTrace(error, caller)
  } finally {
    if (isShort) Error.stackTraceLimit = frames
  }
}
