import { readError } from 'fastify-error-boundary/client'

export async function fetchStock(url: string): Promise<unknown> {
  const response = await fetch(url, { signal: AbortSignal.timeout(5000) })
  if (!response.ok) throw await readError(response)
  return response.json()
}
