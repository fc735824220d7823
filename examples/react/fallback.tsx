import { useEffect, useState } from 'react'
import type { FallbackProps } from 'react-error-boundary'
import { ApiError } from 'fastify-error-boundary/client'

export function Fallback({ error, resetErrorBoundary }: FallbackProps) {
  const failure = error instanceof ApiError ? error : undefined
  const [isWaiting, setWaiting] = useState(true)
  useEffect(() => {
    const timer = setTimeout(() => {
      setWaiting(false)
    }, failure?.delayMs)
    return () => {
      clearTimeout(timer)
    }
  }, [failure])

  return (
    <div role="alert">
      <p>{failure?.message ?? 'Something went wrong.'}</p>
      {failure?.correlationId && <p>Reference: {failure.correlationId}</p>}
      {failure?.retryable && (
        <button disabled={isWaiting} onClick={resetErrorBoundary}>
          Try again
        </button>
      )}
    </div>
  )
}
